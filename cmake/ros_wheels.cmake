# For builds on the ROS wheels from PyPI only: -DCMAKE_PROJECT_INCLUDE=<this file>.
# Their targets list include folders of the machine that built them, which CMake refuses.
function(drop_foreign_include_folders)
  get_directory_property(targets IMPORTED_TARGETS)
  foreach(target IN LISTS targets)
    get_property(folders TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
    list(FILTER folders EXCLUDE REGEX "^/opt/python/")
    set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES ${folders})
  endforeach()
endfunction()

cmake_language(DEFER CALL drop_foreign_include_folders)
