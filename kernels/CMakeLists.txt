# Only a SIMD target's own file may use its instructions: the rest must run on any processor.
include(CheckSymbolExists)
check_symbol_exists(__x86_64__ "" TARGET_IS_X86_64)
check_symbol_exists(__aarch64__ "" TARGET_IS_AARCH64)
set(targets cpu/targets/plain.c)
if(TARGET_IS_X86_64)
  list(APPEND targets cpu/targets/avx2.c cpu/targets/avx512.c)
  set_source_files_properties(cpu/targets/avx2.c PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  set_source_files_properties(cpu/targets/avx512.c PROPERTIES COMPILE_OPTIONS "-mavx512f;-mfma")
elseif(TARGET_IS_AARCH64)
  list(APPEND targets cpu/targets/neon.c)
endif()

file(GLOB sources CONFIGURE_DEPENDS *.c cpu/*.c cuda/loader/*.c)
amboss_layer(kernels kernels SOURCES ${sources} ${targets}
             USES OpenMP::OpenMP_C ${CMAKE_DL_LIBS} m)
# If the compiler fused operations as it liked, tiles of different shapes could round differently.
target_compile_options(amboss_kernels PRIVATE -ffp-contract=off)

add_subdirectory(cuda)
