/* The baseline for pcap: reads every frame and does nothing with it. Prints how many there were. */
#include <pcap/pcap.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    char error[PCAP_ERRBUF_SIZE] = "usage: read-libpcap CAPTURE";
    pcap_t *capture = argc == 2 ? pcap_open_offline(argv[1], error) : NULL;
    if (!capture) {
        fprintf(stderr, "%s\n", error);
        return 2;
    }
    struct pcap_pkthdr *header;
    const unsigned char *octets;
    unsigned long long frames = 0;
    while (pcap_next_ex(capture, &header, &octets) == 1)
        frames++;
    printf("%llu\n", frames);
    pcap_close(capture);
    return 0;
}
