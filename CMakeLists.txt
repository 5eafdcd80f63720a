# Serves colcon, and pip through setup.py.
cmake_minimum_required(VERSION 3.20)
project(amcts_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

macro(find_sources result)
  file(GLOB_RECURSE ${result} CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${ARGN})
  list(FILTER ${result} EXCLUDE REGEX "__pycache__")
endmacro()

function(install_under destination)
  foreach(source ${ARGN})
    get_filename_component(folder ${source} DIRECTORY)
    install(FILES ${source} DESTINATION ${destination}/${folder})
  endforeach()
endfunction()

# The ROS wheels have no rclcpp, and C++ messages would take over half of a pip build.
option(AMCTS_PYTHON_ONLY "Build the messages for rclpy alone" OFF)
if(AMCTS_PYTHON_ONLY)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]+_cpp:")
endif()

find_sources(interfaces msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces}
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)
if(AMCTS_PYTHON_ONLY)
  target_precompile_headers(${PROJECT_NAME}__rosidl_typesupport_fastrtps_c PRIVATE <fastcdr/Cdr.h>)
  target_precompile_headers(${PROJECT_NAME}__rosidl_generator_py PRIVATE <Python.h>)
endif()

# rosidl has already installed a Python package of this name, and a second one would clash.
# So our modules go beside the generated ones, under rosidl's own __init__.py.
find_sources(modules ${PROJECT_NAME}/*)
list(REMOVE_ITEM modules ${PROJECT_NAME}/__init__.py)
install_under(${PYTHON_INSTALL_DIR} ${modules})

# One copy for the ROS tools, and one that amcts_ros.core.share finds without an ament index.
find_sources(resources config/* launch/*)
install_under(share/${PROJECT_NAME} ${resources})
install_under(${PYTHON_INSTALL_DIR}/${PROJECT_NAME}/_share ${resources} ${interfaces})

find_sources(executables scripts/*)
install(PROGRAMS ${executables} cmake/amcts DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS cmake/amcts DESTINATION bin)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
