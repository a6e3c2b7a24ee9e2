# The plug-in that loader/loader.c opens at run time.
option(AMBOSS_CUDA "Build the CUDA plug-in, if nvcc is found" ON)
if(NOT AMBOSS_CUDA)
  return()
endif()

include(CheckLanguage)
check_language(CUDA)
if(CMAKE_CUDA_COMPILER)
  find_package(CUDAToolkit 11.6 QUIET)
endif()
if(NOT CMAKE_CUDA_COMPILER OR NOT TARGET CUDA::cublas)
  message(STATUS "No nvcc with cuBLAS, of CUDA 11.6 or later, was found: no CUDA plug-in")
  return()
endif()

# Code for each generation from Turing on, and PTX of the newest for GPUs yet to come.
if(NOT CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
  execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --list-gpu-code OUTPUT_VARIABLE listed)
  string(REGEX MATCHALL "[0-9]+" known "${listed}")
  list(FILTER known INCLUDE REGEX "^(75|[89]0|[1-9][0-9]0)$")
  list(SORT known COMPARE NATURAL)
  list(POP_BACK known newest)
  list(TRANSFORM known APPEND -real)
  set(CMAKE_CUDA_ARCHITECTURES ${known} ${newest} CACHE STRING "GPU architectures to build for")
endif()
enable_language(CUDA)

file(GLOB host_sources CONFIGURE_DEPENDS *.c objective/*.c runtime/*.c)
file(GLOB device_sources CONFIGURE_DEPENDS device/*.cu)

add_library(amboss_cuda MODULE ${host_sources} ${device_sources} ../spec.c)
target_include_directories(amboss_cuda PRIVATE
                           $<TARGET_PROPERTY:amboss_kernels,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(amboss_cuda PRIVATE CUDA::cublas OpenMP::OpenMP_C Threads::Threads)
# Without contraction, only the fma() calls fuse, so a thread's two points round alike.
target_compile_options(amboss_cuda PRIVATE $<$<COMPILE_LANGUAGE:CUDA>:--fmad=false>)
set_target_properties(amboss_cuda PROPERTIES CUDA_VISIBILITY_PRESET hidden CUDA_RUNTIME_LIBRARY Static)
# CMake takes the toolkit's folder for one that the system searches, which it need not be.
get_filename_component(cublas_folder ${CUDA_cublas_LIBRARY} DIRECTORY)
target_link_options(amboss_cuda PRIVATE LINKER:-rpath,${cublas_folder})
install(TARGETS amboss_cuda LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
