# Builds solve.c against an installed library. docs/c-interface.md has the commands.
cmake_minimum_required(VERSION 3.13)
project(solve C)
find_package(chol2 1.2 REQUIRED)
add_executable(solve solve.c)
target_link_libraries(solve PRIVATE chol2::chol2)
