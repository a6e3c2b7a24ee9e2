# The installed tree can be moved: the program, the CMake package and amboss.pc all use relative paths.
include(CMakePackageConfigHelpers)

file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
if(APPLE)
  set(origin @loader_path)
else()
  set(origin $ORIGIN)
endif()
set_target_properties(amboss_cli PROPERTIES INSTALL_RPATH ${origin}/${bin_to_lib})
set_target_properties(amboss PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS amboss_cli)
install(TARGETS amboss amboss_static EXPORT amboss)
install(FILES include/amboss.h TYPE INCLUDE)
install(DIRECTORY include/hammer/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/amboss-hammer)
install(DIRECTORY configs DESTINATION ${CMAKE_INSTALL_DATADIR}/amboss)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/amboss)
install(EXPORT amboss NAMESPACE amboss:: FILE amboss-config.cmake DESTINATION ${package_folder})
write_basic_package_version_file(amboss-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/amboss-config-version.cmake DESTINATION ${package_folder})

file(RELATIVE_PATH pc_to_lib ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
                                 ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN AMBOSS_STATIC_DEPENDENCIES " " pc_private)
foreach(package amboss amboss-hammer)
  configure_file(cmake/${package}.pc.in ${package}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${package}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endforeach()
