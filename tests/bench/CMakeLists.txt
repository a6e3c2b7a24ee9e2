# The speed targets beside their peers: cmake --build build --target compare
# These are measurements and not tests, so ctest does not run them.
find_library(OPENBLAS_LIBRARY openblas)
find_library(HEPMC3_LIBRARY HepMC3)
find_path(HEPMC3_INCLUDE_DIR HepMC3/ReaderAscii.h)
include(CheckLanguage)
check_language(CXX)
if(NOT (OPENBLAS_LIBRARY AND HEPMC3_LIBRARY AND HEPMC3_INCLUDE_DIR AND CMAKE_CXX_COMPILER))
  message(STATUS "The target 'compare' needs OpenBLAS, libHepMC3 and C++, and will not be built")
  return()
endif()

enable_language(CXX)
add_executable(bench_read_hepmc3 EXCLUDE_FROM_ALL read_hepmc3.cpp)
target_compile_features(bench_read_hepmc3 PRIVATE cxx_std_11)
target_include_directories(bench_read_hepmc3 SYSTEM PRIVATE ${HEPMC3_INCLUDE_DIR})
target_link_libraries(bench_read_hepmc3 PRIVATE ${HEPMC3_LIBRARY})

add_executable(bench_compare EXCLUDE_FROM_ALL compare.c kernels.c processes.c program.c)
target_link_libraries(bench_compare PRIVATE amboss_bench amboss_hdf5)
target_compile_definitions(bench_compare PRIVATE
                           OPENBLAS_LIBRARY="${OPENBLAS_LIBRARY}"
                           AMBOSS_PROGRAM="${PROJECT_BINARY_DIR}/amboss"
                           HEPMC3_READER="$<TARGET_FILE:bench_read_hepmc3>"
                           CARD_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}")

add_custom_target(compare COMMAND bench_compare USES_TERMINAL)
add_dependencies(bench_compare bench_read_hepmc3 amboss_cli)
