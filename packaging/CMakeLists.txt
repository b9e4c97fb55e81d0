# What `cmake --install` installs: the component "program" and the component "library".
include(GNUInstallDirs)
set(data_dir "${CMAKE_INSTALL_DATADIR}")
set(header_dir "${CMAKE_INSTALL_INCLUDEDIR}/safespan")

install(TARGETS safespan COMPONENT program)
install(FILES completion/safespan.bash RENAME safespan COMPONENT program
        DESTINATION "${data_dir}/bash-completion/completions")
install(FILES completion/safespan.zsh RENAME _safespan COMPONENT program
        DESTINATION "${data_dir}/zsh/site-functions")
install(FILES systemd/safespan.sysusers RENAME safespan.conf COMPONENT program
        DESTINATION lib/sysusers.d)
install(DIRECTORY ../examples ../docs COMPONENT program DESTINATION "${CMAKE_INSTALL_DOCDIR}")
install(FILES ../README.md ../LICENSE COMPONENT program DESTINATION "${CMAKE_INSTALL_DOCDIR}")

install(TARGETS safespan_adapters safespan_routing COMPONENT library)
set(public_headers
    adapters/analysis.h adapters/endpoint.h adapters/medium.h adapters/parameter.h
    adapters/protocol.h
    adapters/canopen_safety/canopen_safety.h adapters/canopen_safety/signature.h
    adapters/cclink_ie_safety/cclink_ie_safety.h
    adapters/cclink_safety/cclink_safety.h
    adapters/fsoe/fsoe.h
    adapters/mechatrolink_safety/settings.h
    adapters/safe_link_layer/settings.h adapters/safe_link_layer/telegram.h
    routing/model.h routing/router.h routing/signal.h)
foreach(header IN LISTS public_headers)
    get_filename_component(folder "${header}" DIRECTORY)
    install(FILES "../${header}" COMPONENT library DESTINATION "${header_dir}/${folder}")
endforeach()

configure_file(install_generated.cmake.in install_generated.cmake @ONLY)
set(generated "include(\"${CMAKE_CURRENT_BINARY_DIR}/install_generated.cmake\")")
install(CODE "${generated}\ninstall_program_files(\"$<TARGET_FILE:safespan>\")" COMPONENT program)
install(CODE "${generated}\ninstall_library_files()" COMPONENT library)
