#include "tests/unit/import/samples.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char sample_eds[] = "[DeviceInfo]\nProductName=Valve\nVendorNumber=0x10\nProductNumber=7\n"
                          "[OptionalObjects]\nSupportedObjects=2\n1=0x1301\n2=0x1381\n"
                          "[1301]\nParameterName=SRDO\n"
                          "[1301sub1]\nDefaultValue=2\n"
                          "[1301sub2]\nDefaultValue=60\n"
                          "[1301sub3]\nDefaultValue=20\n"
                          "[1301sub5]\nDefaultValue=$NODEID+0xFE\n"
                          "[1301sub6]\nDefaultValue=$NODEID+0xFF\n"
                          "[1381]\nCompactSubObj=6\n"
                          "[1381Value]\n1=0x20000001\n2=0x20000001\n3=0x00010007\n4=0x00010007\n"
                          "5=0x20010110\n6=0x20010110\n"
                          "[ManufacturerObjects]\nSupportedObjects=2\n1=0x2000\n2=0x2001\n"
                          "[2000]\nParameterName=Open\nDataType=1\n"
                          "[2001]\nParameterName=Limits\nSubNumber=1\n"
                          "[2001sub1]\nParameterName=MaxFlow (l/min)\nDataType=3\n";

#define ENTRY(index, subindex, bits, name)                                                         \
    "<Entry><Index>" index "</Index><SubIndex>" #subindex "</SubIndex><BitLen>" #bits              \
    "</BitLen><Name>" name "</Name></Entry>"
#define PDO(kind, index, entries)                                                                  \
    "<" kind " Sm='2'><Index DependOnSlot='1'>" index "</Index>" ENTRY("7", 1, 8, "Command")       \
        entries ENTRY("7", 3, 16, "CRC") ENTRY("7", 2, 16, "ID") "</" kind ">\n"

/* clang-format off */
const char sample_esi[] =
    "<?xml version='1.0'?>\n"
    "<EtherCATInfo><Vendor><Id>#xAB</Id></Vendor><Descriptions><Devices>\n"
    "<Device><Type ProductCode='#x10' RevisionNo='2'>Rack</Type>\n"
    "<Slots SlotPdoIncrement='1' SlotIndexIncrement='16'><Slot MaxInstances='2'>\n"
    "<ModuleIdent Default='true'>190</ModuleIdent></Slot></Slots>\n"
    "<ESC><Reg0420>50</Reg0420></ESC></Device></Devices>\n"
    "<Modules><Module><Type ModuleIdent='#xbe'>Axis</Type>\n"
    PDO("RxPdo", "#x1600", ENTRY("0", 0, 7, "") ENTRY("8", 1, 1, "STO"))
    PDO("TxPdo", "#x1A00", ENTRY("9", 0, 16, "Position") ENTRY("7", 4, 16, "CRC")
                           ENTRY("0", 0, 16, "Position"))
    "<SafetyParaMapping>" ENTRY("1", 7, 16, "") ENTRY("1", 4, 16, "") ENTRY("1", 8, 16, "")
    ENTRY("0", 0, 4, "") ENTRY("5", 0, 8, "Offset") "</SafetyParaMapping>\n"
    "<Mailbox><CoE><InitCmd><Transition>PS</Transition><Index DependOnSlot='1'>#x8000</Index>"
    "<SubIndex>1</SubIndex><Data>6400</Data></InitCmd></CoE></Mailbox>\n"
    "<Profile><Dictionary><Objects><Object><Index>9</Index><Type>DINT</Type></Object>\n"
    "<Object><Index>5</Index><Type>SINT</Type><Info><MinValue>-9</MinValue>"
    "<DefaultData>FE</DefaultData></Info></Object></Objects></Dictionary></Profile>\n"
    "</Module></Modules></Descriptions></EtherCATInfo>";
/* clang-format on */

static void check_case(const char *sample, const sample_case *row) {
    const char *from = row->from != NULL ? row->from : "";
    const char *place = strstr(sample, from);
    cr_assert_not_null(place, "%s", from);
    char text[8192];
    int size = snprintf(text, sizeof text, "%.*s%s%s", (int)(place - sample), sample,
                        row->to != NULL ? row->to : "", place + strlen(from));
    char error[IMPORT_ERROR_SIZE];
    json_t *result = import_devices(text, (size_t)size, &row->choices, error);
    char *outcome = result != NULL ? json_dumps(result, JSON_COMPACT) : strdup(error);
    for (char *quote = outcome; (quote = strchr(quote, '"')) != NULL;) {
        *quote = '\'';
    }
    cr_expect_not_null(strstr(outcome, row->expected), "%s is not in %s", row->expected, outcome);
    free(outcome);
    json_decref(result);
}

void sample_check(const char *sample, const sample_case *cases, size_t count) {
    for (size_t i = 0; i < count; i++) {
        check_case(sample, &cases[i]);
    }
}
