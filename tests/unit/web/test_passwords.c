#include "web/password.h"
#include "web/secret.h"
#include "web/throttle.h"

#include <criterion/criterion.h>
#include <stdio.h>

static web_throttle throttle;
static const web_guess anna = {"anna", "192.0.2.1"};

Test(password, a_hash_is_salted_and_matches_its_password_alone) {
    char first[WEB_PASSWORD_HASH_SIZE];
    char second[WEB_PASSWORD_HASH_SIZE];
    cr_assert(web_password_hash("password", first) && web_password_hash("password", second));
    cr_expect_str_neq(first, second);
    cr_expect_eq(web_password_check("password", first), WEB_PASSWORD_RIGHT);
    cr_expect_eq(web_password_check("Password", first), WEB_PASSWORD_WRONG);
    cr_expect_eq(web_password_check("", ""), WEB_PASSWORD_WRONG);
}

Test(password, length_counts_characters) {
    cr_expect_not_null(web_password_objection("\xC3\xA4\xC3\xA4\xC3\xA4\xC3\xA4xyz"));
    cr_expect_null(web_password_objection("12345678"));
}

Test(secret, the_digest_is_sha_256_of_fips_180_4) {
    char digest[WEB_DIGEST_SIZE];
    web_digest("abc", 3, digest);
    cr_expect_str_eq(digest, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
}

Test(throttle, the_wait_doubles_from_the_fifth_failure_up_to_five_minutes) {
    static const uint64_t waits_s[] = {0, 0, 0, 0, 1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300};
    uint64_t now_ms = 1;
    for (size_t i = 0; i < sizeof waits_s / sizeof waits_s[0]; i++) {
        web_throttle_fail(&throttle, anna, now_ms);
        cr_expect_eq(web_throttle_wait_ms(&throttle, (web_guess){"ANNA", anna.client}, now_ms),
                     waits_s[i] * 1000, "failure %zu", i + 1);
        now_ms += waits_s[i] * 1000;
        cr_expect_eq(web_throttle_wait_ms(&throttle, anna, now_ms), 0);
    }
    web_throttle_fail(&throttle, anna, now_ms);
    cr_expect_eq(web_throttle_wait_ms(&throttle, (web_guess){"anna", "192.0.2.2"}, now_ms), 0);
    cr_expect_eq(web_throttle_wait_ms(&throttle, (web_guess){"bert", anna.client}, now_ms), 0);
}

static void fail_often(web_guess guess, int count, uint64_t now_ms) {
    for (int i = 0; i < count; i++) {
        web_throttle_fail(&throttle, guess, now_ms);
    }
}

Test(throttle, failures_are_forgotten_after_a_success_or_an_hour) {
    fail_often(anna, 5, 1);
    web_throttle_succeed(&throttle, anna);
    fail_often(anna, 4, 1);
    cr_expect_eq(web_throttle_wait_ms(&throttle, anna, 1), 0);
    fail_often(anna, 4, 3600001);
    cr_expect_eq(web_throttle_wait_ms(&throttle, anna, 3600001), 0);
}

Test(throttle, many_names_or_many_clients_are_slowed_and_push_no_count_out) {
    fail_often(anna, 13, 1);
    for (int i = 0; i < 4 * WEB_THROTTLE_ENTRIES; i++) {
        char other[16];
        snprintf(other, sizeof other, "%d", i);
        web_throttle_fail(&throttle, (web_guess){other, "192.0.2.7"}, 1);
        web_throttle_fail(&throttle, (web_guess){"bert", other}, 1);
    }
    cr_expect_eq(web_throttle_wait_ms(&throttle, anna, 1), 256000);
    cr_expect_eq(web_throttle_wait_ms(&throttle, (web_guess){"new", "192.0.2.7"}, 1), 30000);
    cr_expect_eq(web_throttle_wait_ms(&throttle, (web_guess){"bert", "192.0.2.8"}, 1), 30000);
}
