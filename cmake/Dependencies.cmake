find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS C)
find_package(ZLIB REQUIRED)
find_package(LAPACK REQUIRED)
find_package(HDF5 1.10 REQUIRED COMPONENTS C)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(ZSTD REQUIRED IMPORTED_TARGET libzstd)
pkg_check_modules(NLOPT REQUIRED IMPORTED_TARGET nlopt)

add_library(amboss_hdf5 INTERFACE)
target_include_directories(amboss_hdf5 SYSTEM INTERFACE ${HDF5_C_INCLUDE_DIRS})
list(GET HDF5_C_LIBRARIES 0 hdf5_library)
target_link_libraries(amboss_hdf5 INTERFACE ${hdf5_library})

# ISA-L inflates gzip faster than zlib. The sanitizers cannot see into its assembly, so their builds
# test the path through zlib.
add_library(amboss_inflate INTERFACE)
target_link_libraries(amboss_inflate INTERFACE ZLIB::ZLIB)
pkg_check_modules(ISAL IMPORTED_TARGET libisal>=2.30)
if(ISAL_FOUND AND NOT AMBOSS_SANITIZE)
  target_link_libraries(amboss_inflate INTERFACE PkgConfig::ISAL)
  set_property(SOURCE host/formats/stream/decompress.c PROPERTY COMPILE_DEFINITIONS AMBOSS_HAVE_ISAL)
endif()

# Some ROOT files are compressed with LZMA.
pkg_check_modules(LZMA IMPORTED_TARGET liblzma)
if(LZMA_FOUND)
  target_link_libraries(amboss_inflate INTERFACE PkgConfig::LZMA)
  set_property(SOURCE host/formats/root/unpack.c PROPERTY COMPILE_DEFINITIONS AMBOSS_HAVE_LZMA)
endif()

add_library(amboss_nlopt INTERFACE)
target_link_libraries(amboss_nlopt INTERFACE PkgConfig::NLOPT)

add_library(amboss_header INTERFACE)
target_include_directories(amboss_header INTERFACE ${PROJECT_SOURCE_DIR}/include)
