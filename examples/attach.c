// An MME in miniature: one thread and one poll() loop, which never waits for DNS.
//
//   cc attach.c $(pkg-config --cflags --libs corepick) -o attach
//   ./attach demo 1 internet 192.0.2.12
//
// Three UEs attach. The second leaves while it waits for DNS, and the third finds the answer
// cached. Then the first updates its tracking area, twice.
// No GTP is sent: an address that is listed after the APN plays a dead gateway, and one
// with + before it a PGW that rejects the UE.
#define _POSIX_C_SOURCE 200809L

#include <corepick.h>
#include <errno.h>
#include <inttypes.h>
#include <netdb.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct mme {
    corepick_selector *selector;
    corepick_queue *queue;
    corepick_log *log;
    uint16_t tac;
    const char *apn;
    char **dead; // ends with NULL
};

struct ue {
    int id;
    uint64_t ticket; // not 0 while it waits for DNS
    bool attached;
    struct sockaddr_storage sgw; // its S11 address
};

static void complain(corepick_result result, corepick_error *error) {
    fprintf(stderr, "%s: %s\n", corepick_result_name(result), corepick_error_message(error));
    corepick_error_free(error);
}

static void print_log(const struct mme *mme) {
    char *line;
    while ((line = corepick_log_collect(mme->log, NULL))) {
        fprintf(stderr, "log: %s\n", line);
        corepick_string_free(line);
    }
}

// The address as text, which every call that takes a node's name takes too.
struct text {
    char address[64];
};

static struct text text_of(const struct sockaddr_storage *address) {
    struct text text = {""};
    getnameinfo((const struct sockaddr *)address, sizeof *address, text.address,
                sizeof text.address, NULL, 0, NI_NUMERICHOST);
    return text;
}

// Stands for a Create Session Request and its response.
static bool answers(const struct mme *mme, const struct ue *ue, const char *role,
                    const corepick_binding *gateway) {
    struct text text = text_of(&gateway->address);
    bool alive = true;
    for (char **dead = mme->dead; *dead; dead++)
        alive = alive && strcmp(*dead, text.address) != 0;
    printf("UE %d: %s %s %s\n", ue->id, role, text.address, alive ? "answers" : "is dead");
    return alive;
}

static bool rejects(const struct mme *mme, const corepick_binding *pgw) {
    for (char **listed = mme->dead; *listed; listed++)
        if (**listed == '+' && strcmp(*listed + 1, text_of(&pgw->address).address) == 0)
            return true;
    return false;
}

// A Create Session Response has the loads of the SGW and the PGW apart, even from one node.
static void on_load(const struct mme *mme, const corepick_binding *gateway, corepick_role role,
                    uint8_t percent, uint32_t sequence) {
    corepick_error *error;
    corepick_result result = corepick_report_role_load(mme->selector, gateway->node, role, percent,
                                                       &sequence, NULL, 0, &error);
    if (result != COREPICK_OK && result != COREPICK_OUTDATED)
        complain(result, error);
}

// A real MME keeps the failover with the UE, and takes each step when GTP answers or times out.
static void create_session(const struct mme *mme, struct ue *ue, const corepick_selection *list) {
    corepick_failover *failover;
    corepick_error *error;
    corepick_result result = corepick_failover_new(mme->selector, list, &failover, &error);
    while (result == COREPICK_OK && !ue->attached) {
        const corepick_attempt *attempt;
        result = corepick_failover_attempt(failover, &attempt, &error);
        if (result != COREPICK_OK)
            break;
        if (!answers(mme, ue, "SGW", attempt->contact)) {
            result = corepick_failover_failed(failover, COREPICK_SIDE_NODE, &error);
        } else if (!answers(mme, ue, "PGW", attempt->partner)) {
            result = corepick_failover_failed(failover, COREPICK_SIDE_PARTNER, &error);
        } else if (rejects(mme, attempt->partner)) {
            printf("UE %d: rejected, which says nothing about other UEs\n", ue->id);
            result = corepick_failover_skip(failover, COREPICK_SIDE_PARTNER, &error);
        } else {
            printf("UE %d: attached through %s\n", ue->id, attempt->node->node);
            ue->attached = true;
            ue->sgw = attempt->contact->address;
            on_load(mme, attempt->node, COREPICK_ROLE_SGW, 20, 7);
            on_load(mme, attempt->partner, COREPICK_ROLE_PGW, 35, 1000);
            result = corepick_failover_succeeded(failover, &error);
        }
    }
    if (result != COREPICK_OK)
        complain(result, error);
    corepick_failover_free(failover);
}

// Takes a final answer, whether it came at once or from the queue.
static void on_answer(const struct mme *mme, const corepick_answer *answer) {
    struct ue *ue = answer->user;
    ue->ticket = 0;
    if (answer->result == COREPICK_OK)
        create_session(mme, ue, answer->selection);
    else
        complain(answer->result, answer->error);
    corepick_selection_free(answer->selection);
}

static void on_attach_request(const struct mme *mme, struct ue *ue) {
    corepick_request *request;
    corepick_error *error;
    corepick_answer answer;
    corepick_result result =
        corepick_request_attach(NULL, NULL, mme->tac, mme->apn, &request, &error);
    if (result != COREPICK_OK) {
        complain(result, error);
        return;
    }
    if (corepick_queue_start(mme->queue, request, ue, &answer) == COREPICK_PENDING) {
        printf("UE %d: waits for DNS\n", ue->id);
        ue->ticket = answer.ticket;
    } else {
        on_answer(mme, &answer);
    }
    corepick_request_free(request);
}

// After this the UE may be freed: the queue will not hand it back.
static void on_detach(const struct mme *mme, struct ue *ue) {
    if (corepick_queue_cancel(mme->queue, ue->ticket))
        printf("UE %d: cancelled\n", ue->id);
    ue->ticket = 0;
    ue->attached = false;
}

// The UE keeps its SGW if that serves the new area. To be short, this one may wait for DNS.
static void on_tracking_area_update(const struct mme *mme, struct ue *ue) {
    corepick_request *request = NULL;
    corepick_selection *selection = NULL;
    corepick_addresses chosen;
    corepick_error *error;
    bool kept;
    corepick_result result = corepick_request_sgw(NULL, NULL, mme->tac, &request, &error);
    if (result == COREPICK_OK)
        result = corepick_select(mme->selector, request, &selection, &error);
    if (result == COREPICK_OK)
        result = corepick_selection_keep(mme->selector, selection, text_of(&ue->sgw).address, &kept,
                                         &chosen, &error);
    if (result == COREPICK_OK) {
        ue->sgw = chosen.contact;
        printf("UE %d: %s SGW %s\n", ue->id, kept ? "keeps" : "moves to", text_of(&ue->sgw).address);
    } else {
        complain(result, error);
    }
    corepick_selection_free(selection);
    corepick_request_free(request);
}

// The MME's own Echo has failed. When it is answered again, mark the address COREPICK_STATUS_UP.
static void on_path_failure(const struct mme *mme, const struct sockaddr_storage *peer) {
    corepick_error *error;
    corepick_result result = corepick_set_address_status(
        mme->selector, (const struct sockaddr *)peer, COREPICK_STATUS_DOWN, &error);
    if (result != COREPICK_OK)
        complain(result, error);
}

// As on SIGHUP. Health, load and the cache are kept, unless they are flushed.
static void on_reload(const struct mme *mme, const char *path) {
    corepick_error *error;
    corepick_result result = corepick_selector_reload_file(mme->selector, path, &error);
    if (result == COREPICK_OK)
        result = corepick_selector_flush(mme->selector, NULL, NULL, &error);
    if (result != COREPICK_OK)
        complain(result, error);
}

// The S1 and GTP sockets would be in the same poll().
static void run_while_waiting(const struct mme *mme, const struct ue *ue) {
    struct pollfd watch[] = {{.fd = corepick_queue_fd(mme->queue), .events = POLLIN},
                             {.fd = corepick_log_fd(mme->log), .events = POLLIN}};
    while (ue->ticket != 0) {
        corepick_answer answer;
        if (poll(watch, 2, -1) < 0 && errno != EINTR) {
            perror("poll");
            exit(1);
        }
        while (corepick_queue_collect(mme->queue, &answer))
            on_answer(mme, &answer);
        print_log(mme);
    }
}

int main(int argc, char **argv) {
    char *end = NULL;
    unsigned long tac = argc < 4 ? 0 : strtoul(argv[2], &end, 0);
    if (!end || end == argv[2] || *end || tac > UINT16_MAX) {
        fprintf(stderr, "usage: attach CONFIG.toml|demo TAC APN [[+]ADDRESS...]\n");
        return 2;
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    struct mme mme = {.tac = (uint16_t)tac, .apn = argv[3], .dead = argv + 4};
    struct ue first = {.id = 1}, second = {.id = 2}, third = {.id = 3};
    corepick_error *error;
    bool demo = strcmp(argv[1], "demo") == 0;
    corepick_result result = corepick_log_new(COREPICK_LOG_WARNING, &mme.log, &error);
    if (result == COREPICK_OK)
        result = demo ? corepick_selector_demo(&mme.selector, &error)
                      : corepick_selector_from_file(argv[1], &mme.selector, &error);
    if (result == COREPICK_OK)
        result = corepick_queue_new(mme.selector, &mme.queue, &error);
    if (result == COREPICK_OK) {
        on_attach_request(&mme, &first);
        on_attach_request(&mme, &second);
        on_detach(&mme, &second);
        run_while_waiting(&mme, &first);
        on_attach_request(&mme, &third);
        run_while_waiting(&mme, &third);
    } else {
        complain(result, error);
    }
    if (first.attached) {
        uint64_t selections;
        on_tracking_area_update(&mme, &first);
        on_path_failure(&mme, &first.sgw);
        if (!demo)
            on_reload(&mme, argv[1]);
        on_tracking_area_update(&mme, &first);
        if (corepick_selector_counter(mme.selector, "selections", &selections, NULL) == COREPICK_OK)
            printf("%" PRIu64 " selections\n", selections);
    }
    print_log(&mme);
    corepick_queue_free(mme.queue);
    corepick_selector_free(mme.selector);
    corepick_log_free(mme.log);
    return first.attached && third.attached ? 0 : 1;
}
