/* The load generator, in C so that it is not the bottleneck.
 *
 *     load PORT CONNECTIONS LINES SECONDS PAUSE_MICROSECONDS
 *
 * Each connection to 127.0.0.1 sends LINES integers, waits for their echo, checks every byte of it
 * and starts again. Prints lines a second, its own share of a core, and the median and the 99th
 * percentile of a round trip in seconds.
 */
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

enum { MAX_CONNECTIONS = 1000, MAX_LINES = 8000, MAX_SAMPLES = 1 << 22 };

struct connection {
    int socket;
    ssize_t echoed;
    double sent_at;
};

static char request[MAX_LINES * 8], reply[MAX_LINES * 8];
static ssize_t request_size;
static struct connection connections[MAX_CONNECTIONS];
static struct epoll_event ready[MAX_CONNECTIONS];
static double samples[MAX_SAMPLES];

static void require(int holds, const char *problem) {
    if (!holds) {
        fprintf(stderr, "load: %s\n", problem);
        exit(1);
    }
}

static double seconds(clockid_t clock) {
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

static int ascending(const void *left, const void *right) {
    double difference = *(const double *)left - *(const double *)right;
    return (difference > 0) - (difference < 0);
}

static void ask(struct connection *connection) {
    connection->echoed = 0;
    connection->sent_at = seconds(CLOCK_MONOTONIC);
    require(send(connection->socket, request, request_size, 0) == request_size, "cannot send");
}

int main(int argc, char **argv) {
    require(argc == 6, "expected PORT CONNECTIONS LINES SECONDS PAUSE_MICROSECONDS");
    int count = atoi(argv[2]), lines = atoi(argv[3]), pause = atoi(argv[5]), yes = 1;
    require(count <= MAX_CONNECTIONS && lines <= MAX_LINES, "too many connections or lines");
    for (int line = 0; line < lines; line++)
        request_size += sprintf(request + request_size, "%d\n", 1 + rand() % 999999);

    struct sockaddr_in server = {AF_INET, htons(atoi(argv[1])), {htonl(INADDR_LOOPBACK)}};
    int poller = epoll_create1(0);
    for (struct connection *each = connections; each < connections + count; each++) {
        each->socket = socket(AF_INET, SOCK_STREAM, 0);
        setsockopt(each->socket, IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);
        require(!connect(each->socket, (struct sockaddr *)&server, sizeof server), "cannot connect");
        epoll_ctl(poller, EPOLL_CTL_ADD, each->socket, &(struct epoll_event){EPOLLIN, {each}});
    }

    double started = seconds(CLOCK_MONOTONIC), cpu = seconds(CLOCK_PROCESS_CPUTIME_ID);
    double now = started, end = started + atof(argv[4]);
    long done = 0;
    for (int at = 0; at < count; at++) ask(&connections[at]);
    while (now < end && done + count < MAX_SAMPLES) {
        int found = epoll_wait(poller, ready, count, 10000);
        require(found > 0, "no answer for 10 s");
        for (int at = 0; at < found; at++) {
            struct connection *each = ready[at].data.ptr;
            ssize_t size = recv(each->socket, reply, request_size - each->echoed, 0);
            require(size > 0, "the server closed a connection");
            require(!memcmp(reply, request + each->echoed, size), "the echo is wrong");
            if ((each->echoed += size) < request_size) continue;
            now = seconds(CLOCK_MONOTONIC);
            samples[done++] = now - each->sent_at;
            /* Of random length, so that requests fall anywhere in the server's round. */
            if (pause) usleep(rand() % (2 * pause));
            ask(each);
        }
    }
    double elapsed = now - started, share = (seconds(CLOCK_PROCESS_CPUTIME_ID) - cpu) / elapsed;
    qsort(samples, done, sizeof *samples, ascending);
    printf("%f %f %f %f\n", done * lines / elapsed, share, samples[done / 2], samples[done * 99 / 100]);
}
