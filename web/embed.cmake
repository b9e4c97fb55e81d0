# cmake -DTABLE=NAME -DFILES=LIST -DOUTPUT=FILE -P embed.cmake
# Writes a C source that defines TABLE, an array of web_asset with the contents of FILES.

set(type.html "text/html; charset=utf-8")
set(type.js "text/javascript; charset=utf-8")
set(type.css "text/css; charset=utf-8")
set(type.svg "image/svg+xml")
set(type.json "application/json")

foreach(path IN LISTS FILES)
    get_filename_component(name "${path}" NAME)
    get_filename_component(extension "${path}" LAST_EXT)
    string(MAKE_C_IDENTIFIER "${name}" array)
    file(SHA256 "${path}" digest)
    string(SUBSTRING "${digest}" 0 16 digest)
    file(READ "${path}" hex HEX)
    string(REGEX REPLACE "(................................)" "\\1\n" hex "${hex}")
    string(REGEX REPLACE "([0-9a-f][0-9a-f])" "0x\\1," octets "${hex}")
    string(APPEND arrays "static const unsigned char ${array}[] = {\n${octets}0};\n")
    string(APPEND entries "{\"${name}\", \"${type${extension}}\", \"\\\"${digest}\\\"\", "
                          "${array}, sizeof ${array} - 1},\n")
endforeach()
file(WRITE "${OUTPUT}"
     "#include \"web/assets.h\"\n${arrays}const web_asset ${TABLE}[] = {\n${entries}{0}};\n")
