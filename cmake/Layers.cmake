# amboss_layer(NAME DIRECTORY [SOURCES ...] [USES ...]) makes the static library amboss_NAME, by
# default from every C file under DIRECTORY.
#
# Its headers are reachable, as "DIRECTORY/header.h" less a leading "host/", only through a folder
# that holds one link. So a layer can include just the layers that it USES, and a dependency the
# wrong way does not compile.
function(amboss_layer name directory)
  cmake_parse_arguments(PARSE_ARGV 2 layer "" "" "SOURCES;USES")
  set(root ${PROJECT_SOURCE_DIR}/${directory})
  if(NOT layer_SOURCES)
    file(GLOB_RECURSE layer_SOURCES CONFIGURE_DEPENDS ${root}/*.c)
  endif()
  set(window ${PROJECT_BINARY_DIR}/layers/${name})
  string(REGEX REPLACE "^host/" "" prefix ${directory})
  get_filename_component(parent ${window}/${prefix} DIRECTORY)
  file(MAKE_DIRECTORY ${parent})
  file(CREATE_LINK ${root} ${window}/${prefix} SYMBOLIC)

  add_library(amboss_${name} STATIC ${layer_SOURCES})
  target_include_directories(amboss_${name} PUBLIC ${window})
  target_link_libraries(amboss_${name} PUBLIC ${layer_USES})
  set_property(GLOBAL APPEND PROPERTY AMBOSS_LAYERS amboss_${name})
endfunction()
