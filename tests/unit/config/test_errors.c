#include <criterion/criterion.h>
#include <string.h>

#include "documents.h"

#define GUARD "connections/guard/"
#define VALVE "connections/valve/"
#define PLC "connections/plc/"
#define IN GUARD "receive/signals/"
#define OUT PLC "send/signals/"

typedef struct {
    const char *edits;
    const char *place;
    const char *words; /* In the cause or the remedy. */
} mistake;

static void expect_one_problem_each(const char *file, const mistake *rows, size_t count,
                                    bool warning) {
    for (const mistake *row = rows; row < rows + count; row++) {
        config *loaded = load_example(file, row->edits);
        const config_problem *problem = loaded->problems;
        cr_expect(loaded->problem_count == 1 && (loaded->plan != NULL) == warning &&
                      problem->warning == warning && strcmp(problem->place, row->place) == 0 &&
                      problem->remedy[0] != '\0' &&
                      (strstr(problem->cause, row->words) || strstr(problem->remedy, row->words)),
                  "%s\n%s", row->edits, problems_text(loaded));
        config_free(loaded);
    }
}

Test(errors, a_misspelling_gives_one_error_with_the_nearest_word) {
    static const mistake rows[] = {
        {"connections>conections", "conections", "mean \"connections\""},
        {"ports>port", "port", "mean \"ports\""},
        {"routes>rutes", "rutes", "mean \"routes\""},
        {"format>fromat", "fromat", "mean \"format\""},
        {GUARD "sct_ms>sct", "connections.guard.sct", "mean \"sct_ms\""},
        {GUARD "protocol>protokoll", "connections.guard.protokoll", "mean \"protocol\""},
        {GUARD "role>rolle", "connections.guard.rolle", "mean \"role\""},
        {GUARD "receive>recieve", "connections.guard.recieve", "mean \"receive\""},
        {PLC "send/signals>signal", "connections.plc.send.signal", "mean \"signals\""},
        {IN "speed/type>typ", "connections.guard.receive.signals.speed.typ", "mean \"type\""},
        {"routes/0/to>too", "routes[0].too", "mean \"to\""},
        {"ports/line/peer>pear", "ports.line.pear", "mean \"peer\""},
        {GUARD "protocol='canopen'", "connections.guard.protocol", "mean \"canopen-safety\""},
        {GUARD "role='Consumer'", "connections.guard.role", "mean \"consumer\""},
        {GUARD "port='can0'", "connections.guard.port", "mean \"can\""},
        {"ports/can/carrier='slcn'", "ports.can.carrier", "mean \"slcan\""},
        {IN "speed/type='uint8'", "connections.guard.receive.signals.speed.type", "u8"},
        {"routes/0/from='gaurd.closed'", "routes[0].from", "mean \"guard\""},
        {"routes/0/from='guard.close'", "routes[0].from", "mean \"closed\""},
        {"routes/1/to='plc.sped'", "routes[1].to", "mean \"speed\""},
        {"routes/1/to='pcl1.speed'", "routes[1].to", "plc"},
        {"routes/2/restart='auto'", "routes[2].restart", "\"automatic\""},
        {GUARD "zzzzzz=1", "connections.guard.zzzzzz", "the keys here are protocol, role"},
        {GUARD "refresh_ms=20", "connections.guard.refresh_ms", "the role consumer has no key"},
    };
    expect_one_problem_each("press-cell", rows, SS_COUNT(rows), false);
}

Test(errors, a_wrong_value_gives_one_error) {
    static const mistake rows[] = {
        {"format=2; future=1", "format", "reads format 1"},
        {"format=", "format", "missing"},
        {"name=7", "name", "text in quotes"},
        {"name='a\\nb'", "name", "control"},
        {"note=[]", "note", "text in quotes"},
        {"max_delay_ms=0", "max_delay_ms", "from 1 to 60000 (ms)"},
        {"connections=[]", "connections", "an object"},
        {"routes={}", "routes", "a list"},
        {"routes/0=null", "routes[0]", "null is not an object"},
        {"connections/guard=3", "connections.guard", "not an object"},
        {"ports/can='x'", "ports.can", "not an object"},
        {IN "closed=0", "connections.guard.receive.signals.closed", "not an object"},
        {GUARD "sct_ms=", "connections.guard.sct_ms", "missing"},
        {GUARD "sct_ms=0", "connections.guard.sct_ms", "0 is out of range"},
        {GUARD "sct_ms=-100", "connections.guard.sct_ms", "out of range"},
        {GUARD "sct_ms=4294967396", "connections.guard.sct_ms", "out of range"},
        {GUARD "sct_ms=99.5", "connections.guard.sct_ms", "not a whole number"},
        {GUARD "sct_ms='100 ms'", "connections.guard.sct_ms", "not a whole number"},
        {GUARD "sct_ms=true", "connections.guard.sct_ms", "not a whole number"},
        {GUARD "cob_id_1='0x800'", "connections.guard.cob_id_1", "\"0x7FF\""},
        {GUARD "obey_gfc='yes'", "connections.guard.obey_gfc", "true or false"},
        {GUARD "port=1", "connections.guard.port", "a name in quotes"},
        {PLC "application_parameters='0x1'", "connections.plc.application_parameters",
         "hex digits"},
        {"routes/0/restart=7", "routes[0].restart", "\"manual\" or \"automatic\""},
        {"connections/guard>a.b; routes/0/from='a.b.closed'; routes/1/from='a.b.speed'",
         "connections.a.b", "has a dot"},
        {IN "={'bit':1}", "connections.guard.receive.signals.", "empty"},
        {IN "x ={'bit':1}", "connections.guard.receive.signals.x ", "space"},
        {IN "a\tb={'bit':1}", "connections.guard.receive.signals.a?b", "control"},
        {"connections/valve>logic; routes/2/to='logic.open'", "connections.logic", "reserved"},
    };
    expect_one_problem_each("press-cell", rows, SS_COUNT(rows), false);
}

Test(errors, signals_and_routes_must_fit) {
    static const mistake rows[] = {
        {IN "closed/bit=15", "connections.guard.receive.signals.closed.bit", "overlaps \"speed\""},
        {IN "speed/bit=9", "connections.guard.receive.signals.speed.bit", "raise octets to 3"},
        {IN "x={'bit':0,'type':'u65'}", "connections.guard.receive.signals.x.type", "not a known"},
        {IN "x={'bit':1,'type':'u4','byte_order':'big'}",
         "connections.guard.receive.signals.x.byte_order", "whole octets"},
        {IN "x={'bit':1,'type':'octets'}", "connections.guard.receive.signals.x.length", "needs"},
        {IN "x={'bit':1,'type':'octets','length':1}", "connections.guard.receive.signals.x.bit",
         "boundary"},
        {IN "speed/length=1", "connections.guard.receive.signals.speed.length", "only"},
        {OUT "speed/safe_value=256", "connections.plc.send.signals.speed.safe_value", "0 to 255"},
        {OUT "speed/safe_value=-1", "connections.plc.send.signals.speed.safe_value", "0 to 255"},
        {OUT "guard_closed/safe_value=1", "connections.plc.send.signals.guard_closed.safe_value",
         "true or false"},
        {GUARD "receive/octets=9", "connections.guard.receive.octets", "1 to 8"},
        {GUARD "receive=", "connections.guard.receive", "missing"},
        {GUARD "send={'octets':1}", "connections.guard.send", "does not send"},
        {"routes/1=", "connections.plc.send.signals.speed", "no route feeds"},
        {"routes/3={'from':'guard.closed','to':'valve.open'}", "routes[3].to", "and routes[2]"},
        {OUT "speed/type='i8'", "routes[1]", "is u8, and \"plc.speed\" is i8"},
        {"routes/0/from='valve.open'", "routes[0].from", "the gateway sends"},
        {"routes/0/to='plc.enable'", "routes[0].to", "the gateway receives"},
        {"routes/0/from='closed'", "routes[0].from", "connection.signal"},
    };
    expect_one_problem_each("press-cell", rows, SS_COUNT(rows), false);
}

Test(errors, protocols_and_carriers_have_their_say) {
    static const mistake rows[] = {
        {GUARD "cob_id_2='0x105'", "connections.guard.cob_id_2", "use 0x102"},
        {VALVE "cob_id_1=257;" VALVE "cob_id_2=258", "connections.valve.cob_id_1",
         "the other connection is \"guard\""},
        {PLC "send/octets=3", "connections.plc.send.octets", "even"},
        {GUARD "port='line'", "connections.guard.port", "slcan"},
        {GUARD "redundant_port='line'", "connections.guard.redundant_port", "only one port"},
        {GUARD "redundant_link={}", "connections.guard.redundant_link", "no redundant port"},
        {GUARD "link={'slot':1}", "connections.guard.link.slot", "unknown key"},
        {"ports/line/listen='nowhere'", "ports.line.listen", ""},
        {"ports/spare={'carrier':'udp','listen':'localhost:20002','peer':'127.0.0.1:9'}",
         "ports.spare", "the port \"line\" uses"},
    };
    expect_one_problem_each("press-cell", rows, SS_COUNT(rows), false);
}

Test(errors, logic_groups_and_validity_bits) {
    static const mistake rows[] = {
        {"logic>logik", "logik", "mean \"logic\""},
        {"logic/door/function='two_channel'", "logic.door.function", "mean \"two-channel\""},
        {"logic/door/inputs/1=", "logic.door.inputs", "takes 2"},
        {"logic/door/inputs/1='guard.shut'", "logic.door.inputs", "listed twice"},
        {"logic/door/inputs='guard.shut'", "logic.door.inputs", "not a list"},
        {"logic/door/inputs/0='guard.speed'", "logic.door.inputs[0]", "is u16"},
        {"logic/door/inputs/1='logic.release'", "logic.settled.inputs[0]",
         "\"door\" -> \"settled\" -> \"release\" -> \"door\""},
        {"logic/settled/inputs/0='logic.settled'", "logic.settled.inputs[0]", "loop"},
        {"logic/settled/inputs/0='logic.dor'", "logic.settled.inputs[0]", "mean \"door\""},
        {"logic/speed/inputs/0='guard.shut'", "logic.speed.inputs[0]", "takes a number"},
        {"logic/speed/type='bool'", "logic.speed.type", "a number"},
        {"logic/speed/factor='0,1'", "logic.speed.factor", "a number"},
        {"logic/slow/low=251", "logic.slow.low", "above"},
        {"logic/slow/high=65536", "logic.slow.high", "0 to 65535"},
        {"logic/slow/high=", "logic.slow", "no value"},
        {"logic/k={'function':'constant','type':'i8','value':-129}", "logic.k.value",
         "-128 to 127"},
        {"logic/k={'function':'constant','type':'f32','value':1e39}", "logic.k.value", "within"},
        {"logic/k={'function':'constant','type':'octets','value':0}", "logic.k.type",
         "octet string"},
        {"logic/guard_alive/connection='valve'", "logic.guard_alive.connection",
         "receives nothing"},
        {"routes/0/to='logic.door'", "routes[0].to", "logic block"},
        {OUT "speed_valid/validity_of='sped'",
         "connections.plc.send.signals.speed_valid.validity_of", "mean \"speed\""},
        {OUT "speed_valid/validity_of='speed_valid'",
         "connections.plc.send.signals.speed_valid.validity_of", "itself"},
        {OUT "speed_valid/type='u2'", "connections.plc.send.signals.speed_valid.type", "bool"},
        {OUT "speed_valid/safe_value=true", "connections.plc.send.signals.speed_valid.safe_value",
         "always zero"},
        {"routes/4={'from':'guard.shut','to':'plc.speed_valid'}", "routes[4].to", "validity bit"},
        {"acknowledge/signal='guard.speed'", "acknowledge.signal", "not bool"},
        {"acknowledge/min_ms=2000", "acknowledge.max_ms", "no pulse"},
        {"groups={'a':{'connections':[]}}", "groups.a.connections", "empty"},
        {"groups={'a':{'connections':['plc','gard']}}", "groups.a.connections[1]",
         "mean \"guard\""},
        {"groups={'a':{'connections':['plc']},'b':{'connections':['plc']}}",
         "groups.b.connections[0]", "in the group \"a\""},
        {"groups={'a':{'connections':['plc'],'stops':['a']}}", "groups.a.stops[0]", "itself"},
        {"groups={'a':{'connections':['plc'],'stops':['z']}}", "groups.a.stops[0]", "not a known"},
        {"routes/1/max_reaction_ms=749", "routes[1].max_reaction_ms", "for a fault is 750 ms"},
        {PLC "max_watchdog_ms=", "routes[1].max_reaction_ms", "assumption about \"plc\""},
    };
    expect_one_problem_each("logic", rows, SS_COUNT(rows), false);
}

Test(errors, warnings_leave_a_plan) {
    static const mistake rows[] = {
        {GUARD "srvt_ms=101", "connections.guard.srvt_ms", "longer than the SCT"},
        {"groups={'a':{'connections':['guard']}}", "acknowledge.signal", "outside the group"},
        {PLC "on_fault=", "connections.plc.send.signals.speed_valid.validity_of", "never sees"},
        {"logic/dead={'function':'not','inputs':['logic.guard_alive']}; routes/3/from='logic.dead'",
         "routes[3].from", "can turn \"plc.guard_alive\" true"},
        {OUT "guard_alive/safe_value=true", "routes[3].from", "can turn \"plc.guard_alive\" false"},
    };
    expect_one_problem_each("logic", rows, SS_COUNT(rows), true);
}

Test(errors, a_master_that_waits_for_its_own_slave_is_warned_of) {
    static const mistake circle = {"routes/2/from='conveyor.standstill'", "connections.conveyor",
                                   "never start"};
    expect_one_problem_each("fsoe-to-mechatrolink", &circle, 1, true);
    static const char *const sound[] = {
        "routes/2/from='conveyor.standstill'; connections/conveyor/on_fault='signal'",
        "routes/2/from='gantry_y.standstill'; routes/1/from='gantry_x.standstill'"};
    for (size_t i = 0; i < SS_COUNT(sound); i++) {
        config *loaded = load_example("fsoe-to-mechatrolink", sound[i]);
        cr_expect_eq(loaded->problem_count, 0, "%s", problems_text(loaded));
        config_free(loaded);
    }
}

Test(errors, independent_mistakes_are_all_reported) {
    config *loaded = load_example("logic", VALVE "refresh_ms=0;" IN "reset/bit=1; routes/2=;"
                                                 "routes/1/max_reaction_ms=1; ports/can/bitrate=1;"
                                                 "logic/slow/hihg=3");
    static const char *const pointers[] = {"/ports/can/bitrate",
                                           "/connections/guard/receive/signals/reset/bit",
                                           "/connections/valve/refresh_ms",
                                           "/logic/slow/hihg",
                                           "/routes/1/max_reaction_ms",
                                           "/connections/plc/send/signals/speed"};
    cr_assert_eq(loaded->error_count, SS_COUNT(pointers), "%s", problems_text(loaded));
    for (size_t i = 0; i < SS_COUNT(pointers); i++) {
        cr_expect_str_eq(loaded->problems[i].pointer, pointers[i]);
    }
    config_free(loaded);
}

Test(errors, a_problem_as_json_has_an_escaped_pointer) {
    config *loaded = config_load_text("{\"format\": 1,\n\"a/b~\": 1}", 24);
    json_t *problems = config_problems_json(loaded);
    json_object_del(json_array_get(problems, 0), "remedy");
    json_t *expected = parse_json("[{'severity':'error', 'place':'a/b~', 'pointer':'/a~1b~0',"
                                  "'line':2, 'cause':'unknown key \\'a/b~\\''}]");
    cr_expect(json_equal(problems, expected), "%s", problems_text(loaded));
    json_decref(expected);
    json_decref(problems);
    config_free(loaded);
}

static json_t *chain_of_blocks(int count, bool named_in_order) {
    json_t *logic = parse_json("{'start': {'function':'constant', 'value':true}}");
    char previous[32] = "logic.start";
    for (int i = 1; i < count; i++) {
        json_t *block = json_pack("{ss s[s]}", "function", "not", "inputs", previous);
        snprintf(previous, sizeof previous, "logic.%05d", named_in_order ? i : count - i);
        json_object_set_new(logic, previous + strlen("logic."), block);
    }
    return json_pack("{si so}", "format", 1, "logic", logic);
}

Test(errors, the_depth_of_logic_is_limited_whatever_its_names) {
    static const int depths[] = {CONFIG_MAX_LOGIC_DEPTH, CONFIG_MAX_LOGIC_DEPTH + 1, 1000};
    for (size_t i = 0; i < 2 * SS_COUNT(depths); i++) {
        json_t *document = chain_of_blocks(depths[i / 2], i % 2);
        config *loaded = config_load_json(document);
        cr_expect_eq(loaded->error_count, depths[i / 2] > CONFIG_MAX_LOGIC_DEPTH, "case %zu", i);
        config_free(loaded);
        json_decref(document);
    }
}

#define UNPROTECTED_PANEL                                                                          \
    "ports/bus={'carrier':'udp','listen':'127.0.0.1:20014','peer':'127.0.0.1:20015'};"             \
    "connections/panel={'protocol':'safe-link-layer','role':'slave','port':'bus','level':'sl0',"   \
    "'address':1,'peer_address':2,'sap':3,'receive':{'octets':1,'signals':{'go':{'bit':0}}}};"

Test(errors, unprotected_data_needs_consent_even_through_logic) {
    static const mistake rows[] = {
        {UNPROTECTED_PANEL "logic/release/inputs/3='panel.go'", "routes[0].from", "\"non_safe\""},
        {UNPROTECTED_PANEL "logic/guard_alive/connection='panel'", "routes[3].from", "\"panel\""},
        {UNPROTECTED_PANEL "connections/panel/redundant_port='bus'",
         "connections.panel.redundant_port", "the same as the first"},
    };
    expect_one_problem_each("logic", rows, SS_COUNT(rows), false);
    config_free(load_valid_example("logic", UNPROTECTED_PANEL
                                   "logic/release/inputs/3='panel.go'; routes/0/non_safe=true"));
}

Test(errors, a_redundant_port_becomes_the_second_link) {
    config *loaded = load_valid_example(
        "logic", UNPROTECTED_PANEL "connections/panel/redundant_port='spare'; ports/spare="
                                   "{'carrier':'udp','listen':'[::1]:20016','peer':'[::1]:20017'}");
    const plan_connection *panel = &loaded->plan->connections[1];
    cr_assert_eq(panel->settings->link_count, 2);
    cr_expect_str_eq(loaded->plan->ports[panel->links[1].port].name, "spare");
    config_free(loaded);
}
