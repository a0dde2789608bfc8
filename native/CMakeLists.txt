cmake_minimum_required(VERSION 3.14)
project(sinrtrack LANGUAGES C)

# In your project: add_subdirectory(native), then target_link_libraries(yours sinrtrack::sinrtrack).
file(GLOB sources CONFIGURE_DEPENDS src/*.c)
add_library(sinrtrack ${sources})
add_library(sinrtrack::sinrtrack ALIAS sinrtrack)
target_include_directories(sinrtrack PUBLIC include)
target_compile_features(sinrtrack PRIVATE c_std_99)
set_target_properties(sinrtrack PROPERTIES POSITION_INDEPENDENT_CODE ON PUBLIC_HEADER include/sinrtrack.h)
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
  # These let the loops vectorise. Unlike -ffast-math, they keep the checks for NaN. Add your own -march.
  target_compile_options(sinrtrack PRIVATE
    -O3 -fno-math-errno -fno-trapping-math -fassociative-math -fno-signed-zeros -ffp-contract=fast)
endif()
if(UNIX)
  target_link_libraries(sinrtrack PUBLIC m)
endif()

include(GNUInstallDirs)
install(TARGETS sinrtrack)
