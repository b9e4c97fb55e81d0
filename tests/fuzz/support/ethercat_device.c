#include "tests/fuzz/support/ethercat_device.h"

#include "adapters/octets.h"
#include "tests/fuzz/support/fuzz.h"

static void answer(void *context, const uint8_t *request, uint8_t *mailbox) {
    ecat_profile_answer(&((ethercat_device *)context)->profile, request, mailbox);
    size_t length = ss_get_le16(mailbox);
    FUZZ_REQUIRE(length > 0 && ECAT_MAILBOX_HEAD_OCTETS + length <= ECAT_PROFILE_MAILBOX_OCTETS);
}

static void changed(void *context, uint16_t former_status, uint16_t status, uint16_t code) {
    (void)context;
    unsigned from = former_status & ECAT_STATE_MASK;
    unsigned to = status & ECAT_STATE_MASK;
    FUZZ_REQUIRE(to == ECAT_INIT || to == ECAT_PRE_OP || to == ECAT_SAFE_OP || to == ECAT_OP);
    FUZZ_REQUIRE(to <= 2 * from); /* Upwards, no state is left out. */
    FUZZ_REQUIRE((code != 0) == ((status & ECAT_STATE_ERROR) != 0));
    FUZZ_REQUIRE(code == 0 || to != ECAT_OP);
}

void ethercat_device_power_up(ethercat_device *self) {
    ecat_profile_write_sii(&self->profile, self->sii);
    ecat_application application = {self, self->sii, sizeof self->sii, {{0}}, answer, changed};
    for (size_t i = 0; i < ECAT_SUBDEVICE_SYNC_MANAGERS; i++) {
        application.areas[i] = ecat_profile_area(&self->profile, i);
    }
    ecat_subdevice_start(&self->chip, &application);
}
