# A project of its own, built against an installed amboss:
#   cmake -S examples -B build-examples -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build-examples
cmake_minimum_required(VERSION 3.18)
project(amboss_examples C)

find_package(amboss REQUIRED)

foreach(name weigh_event own_loop fill_and_fit quadratic_model own_form_factors)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE amboss::amboss m)
endforeach()

add_executable(weigh_event_static weigh_event.c)
target_link_libraries(weigh_event_static PRIVATE amboss::amboss_static)
