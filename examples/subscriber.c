/* A controller in C. It prints what it would do whenever that changes, and rests by itself once
 * the last decision is older than its ttl_ms.
 *
 *   cc subscriber.c -o subscriber -lzmq -lmsgpackc      (-lmsgpack-c from msgpack-c 6 on)
 *   ./subscriber tcp://127.0.0.1:5555
 */
#include <math.h>
#include <msgpack.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <zmq.h>

/* Whatever a message claims, it is acted on for MAX_TTL_MS at most. */
enum { MAX_TTL_MS = 1500, TICK_MS = 10, LABEL_BYTES = 401, FRAME_BYTES = 16384 };

typedef struct {
    char label[LABEL_BYTES];
    double speed;
    double expiry; /* on the monotonic clock, which setting the time cannot move */
} command;

static const command REST = {"rest", 0, 0};

static double seconds(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* The value of a key; nil if it is absent. Keys that this program does not know are passed over. */
static msgpack_object field(msgpack_object_map map, const char *name) {
    for (uint32_t i = 0; i < map.size; i++) {
        msgpack_object key = map.ptr[i].key;
        if (key.type == MSGPACK_OBJECT_STR && key.via.str.size == strlen(name) &&
            memcmp(key.via.str.ptr, name, key.via.str.size) == 0)
            return map.ptr[i].val;
    }
    return (msgpack_object){.type = MSGPACK_OBJECT_NIL};
}

static double number(msgpack_object value) {
    if (value.type == MSGPACK_OBJECT_POSITIVE_INTEGER) return (double)value.via.u64;
    return value.type == MSGPACK_OBJECT_FLOAT64 ? value.via.f64 : NAN;
}

/* Anything but a valid decision of version 1 is rest. */
static command understand(msgpack_object message) {
    if (message.type != MSGPACK_OBJECT_MAP) return REST;
    msgpack_object_map map = message.via.map;
    msgpack_object valid = field(map, "valid"), label = field(map, "label");
    double speed = number(field(map, "speed"));
    double age = fabs(seconds(CLOCK_REALTIME) - number(field(map, "t")));
    double ttl_ms = number(field(map, "ttl_ms"));
    double life = (ttl_ms > MAX_TTL_MS ? MAX_TTL_MS : ttl_ms) / 1000 - age;
    bool sound = number(field(map, "v")) == 1 && valid.type == MSGPACK_OBJECT_BOOLEAN &&
                 valid.via.boolean && label.type == MSGPACK_OBJECT_STR &&
                 label.via.str.size < LABEL_BYTES && speed >= 0 && speed <= 1 && life > 0;
    if (!sound) return REST;
    command next = {.speed = speed, .expiry = seconds(CLOCK_MONOTONIC) + life};
    memcpy(next.label, label.via.str.ptr, label.via.str.size);
    return next;
}

static command decode(const char *frame, int size) {
    msgpack_unpacked unpacked;
    msgpack_unpacked_init(&unpacked);
    bool whole = size <= FRAME_BYTES &&
                 msgpack_unpack_next(&unpacked, frame, (size_t)size, NULL) == MSGPACK_UNPACK_SUCCESS;
    command next = whole ? understand(unpacked.data) : REST;
    msgpack_unpacked_destroy(&unpacked);
    return next;
}

static void set(void *socket, int option, int value) {
    zmq_setsockopt(socket, option, &value, sizeof value);
}

int main(int argc, char **argv) {
    const char *endpoint = argc > 1 ? argv[1] : "tcp://127.0.0.1:5555";
    void *socket = zmq_socket(zmq_ctx_new(), ZMQ_SUB);
    set(socket, ZMQ_CONFLATE, 1); /* the newest message only */
    set(socket, ZMQ_RCVTIMEO, TICK_MS);
    /* A subscriber sends nothing, so without heartbeats it would never learn that its link is dead.
     * All in milliseconds; TCP's own tries to connect would grow to minutes apart. */
    set(socket, ZMQ_HEARTBEAT_IVL, 500);
    set(socket, ZMQ_HEARTBEAT_TIMEOUT, 1500);
    set(socket, ZMQ_HEARTBEAT_TTL, 5000);
    set(socket, ZMQ_CONNECT_TIMEOUT, 2000);
    set(socket, ZMQ_HANDSHAKE_IVL, 2000);
    zmq_setsockopt(socket, ZMQ_SUBSCRIBE, "", 0);
    if (zmq_connect(socket, endpoint) != 0) {
        fprintf(stderr, "cannot connect to %s: %s\n", endpoint, zmq_strerror(zmq_errno()));
        return 2;
    }

    command current = REST, shown = {"", 0, 0};
    for (;;) {
        char frame[FRAME_BYTES];
        int size = zmq_recv(socket, frame, sizeof frame, 0);
        if (size >= 0) current = decode(frame, size);
        if (seconds(CLOCK_MONOTONIC) >= current.expiry) current = REST;
        if (strcmp(current.label, shown.label) != 0 || current.speed != shown.speed) {
            printf("%s %.2f\n", current.label, current.speed); /* drive the motors here */
            fflush(stdout);
            shown = current;
        }
    }
}
