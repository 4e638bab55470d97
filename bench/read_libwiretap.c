/* The baseline for pcapng: reads every frame and does nothing with it. Prints how many there were. */
#include <stdio.h>
#include <wiretap/wtap.h>
#include <ws_version.h>
#include <wsutil/buffer.h>
#include <wsutil/privileges.h>
#include <wsutil/wslog.h>

/* From 4.6 a record holds its own octets. */
#define RECORD_HAS_DATA (WIRESHARK_VERSION_MAJOR * 100 + WIRESHARK_VERSION_MINOR >= 406)

int main(int argc, char **argv)
{
    int code = 0;
    char *detail = NULL;
#if RECORD_HAS_DATA
    ws_log_init(NULL);
#else
    ws_log_init("read-libwiretap", NULL);
#endif
    init_process_policies();
    wtap_init(FALSE);
    wtap *capture = argc == 2 ? wtap_open_offline(argv[1], WTAP_TYPE_AUTO, &code, &detail, FALSE) : NULL;
    if (!capture) {
        fprintf(stderr, "%s\n", code ? wtap_strerror(code) : "usage: read-libwiretap CAPTURE");
        return 2;
    }
    wtap_rec record;
    int64_t offset;
    unsigned long long frames = 0;
#if RECORD_HAS_DATA
    wtap_rec_init(&record, 2048);
    for (; wtap_read(capture, &record, &code, &detail, &offset); wtap_rec_reset(&record))
        frames++;
#else
    Buffer buffer;
    wtap_rec_init(&record);
    ws_buffer_init(&buffer, 2048);
    for (; wtap_read(capture, &record, &buffer, &code, &detail, &offset); wtap_rec_reset(&record))
        frames++;
    ws_buffer_free(&buffer);
#endif
    printf("%llu\n", frames);
    wtap_rec_cleanup(&record);
    wtap_close(capture);
    return 0;
}
