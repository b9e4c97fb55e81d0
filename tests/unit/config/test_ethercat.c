#include "documents.h"

#include <criterion/criterion.h>
#include <string.h>

#define DEVICES "ports/segment/devices/"
#define SECOND_ON_SEGMENT "connections/line/port='segment'; connections/line/link="

Test(ethernet_carriers, each_mistake_is_named) {
    static const struct {
        const char *example;
        const char *edits;
        const char *text;
    } rows[] = {
        {"ethercat-main-device", "ports/segment/interface='eth0:1'", "no network interface"},
        {"ethercat-main-device", "connections/cell/link/device='x'",
         "link.device: the port has no"},
        {"ethercat-main-device", "connections/cell/link/input_offset=0", "given in part"},
        {"ethercat-main-device", "ports/segment/cycle_ms=51", "100000 us, is below two cycles"},
        {"ethercat-main-device", SECOND_ON_SEGMENT "{'device':'cell','fsoe_pdo':1}", "same place"},
        {"ethercat-main-device",
         SECOND_ON_SEGMENT "{'device':'cell','output_offset':6,'input_offset':7}", "same place"},
        {"ethercat-main-device",
         "ports/plant={'carrier':'eap','interface':'ecat0'}; "
         "connections/line/link={'send_id':1,'receive_id':2}",
         "uses network interface ecat0"},
        {"ethercat-safety-plc", DEVICES "1/position=1",
         "devices[1] has the position of devices[0]"},
        {"ethercat-safety-plc", DEVICES "1/name='plc'", "devices[1] has the name of devices[0]"},
        {"ethercat-safety-plc", DEVICES "1/assign_pdos=true", "no PDOs to assign"},
        {"ethercat-safety-plc", "ports/segment/copies/1/from='x'", "copies[1] names a device"},
        {"ethercat-safety-plc", "ports/segment/copies/0/to='plc'", "that copies[0] writes too"},
        {"ethercat-safety-plc", "connections/plc/link/output_offset=5", "copies[1] may write"},
        {"ethercat-safety-plc", "connections/plc/link={'device':'plc'}", "copies[1] may write"},
        {"ethercat-subdevice", "connections/press/port='segment'", "slot 0 is used twice"},
        {"ethercat-subdevice", "connections/plc/send/octets=130", "at most 128 octets"},
        {"ethercat-subdevice", "ports/segment/device_name='Tür'", "are ASCII"},
        {"two-cells-over-eap", "ports/plant/interface='eth1'", "together with `interface`"},
        {"two-cells-over-eap", "ports/plant/listen=", "listen: it is missing"},
        {"two-cells-over-eap", "ports/plant/listen=; ports/plant/interface='eth1'",
         "a MAC address"},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        config *loaded = load_example(rows[i].example, rows[i].edits);
        const char *problems = problems_text(loaded);
        cr_expect(loaded->plan == NULL && strstr(problems, rows[i].text), "row %zu: %s", i,
                  problems);
        config_free(loaded);
    }
}
