// One request, from sending it to its last reply. Go answers a short call at
// once. A long one becomes a job, and this thread handles Prolog's signals and
// the job's callbacks until it ends.

#include "host.h"

static predicate_t notice, answer;

void exchange_init(void) {
  notice = PL_predicate("notice", 1, "bmlp_host");
  answer = PL_predicate("answer", 2, "bmlp_host");
}

void begin_request(bmlp_message *message, enum request request, uint32_t subject) {
  message->length = 0;
  put_released(message);
  put_u8(message, request);
  put_u32(message, subject);
}

static bool call_prolog(predicate_t predicate, term_t arguments) {
  return PL_call_predicate(NULL, PL_Q_NODEBUG | PL_Q_PASS_EXCEPTION, predicate, arguments);
}

static bool raise_forked(void) {
  term_t arguments = PL_new_term_refs(2);
  return arguments && PL_put_atom_chars(arguments, "forked") && call_prolog(answer, arguments) && false;
}

// Calls Go once, and acts on the notices that come with any reply.
static bool converse(bmlp_message *message, reply *r) {
  if (is_forked()) return raise_forked();
  if (!message->exhausted) cross(message);
  if (message->exhausted) return PL_resource_error("memory");
  message->position = 0;
  r->status = get_u8(message);
  r->id = get_u32(message);
  r->mask = get_u32(message);
  for (uint32_t n = get_u32(message); n > 0; n--) drop_constants(get_u64(message));
  uint32_t notices = get_u32(message);
  if (r->mask == 0 && notices == 0) return true;
  term_t first = get_terms(message);
  r->terms = first + notices;
  for (uint32_t i = 0; first && i < notices; i++)
    if (!call_prolog(notice, first + i)) return false;
  return first != 0;
}

static bool put_answer(bmlp_message *message, const reply *r) {
  term_t arguments = PL_new_term_refs(2);
  if (!arguments || !PL_put_term(arguments, r->terms) || !call_prolog(answer, arguments)) return false;
  begin_request(message, DO_ANSWER, r->id);
  return put_terms(message, arguments + 1, 1);
}

static bool put_poll(bmlp_message *message, const reply *r, uint64_t seen) {
  await_news(seen);
  if (PL_handle_signals() < 0) return false;
  begin_request(message, DO_POLL, r->id);
  return true;
}

static bool is_pending(const reply *r) { return r->status == IS_RUNNING || r->status == IS_CALLBACK; }

static bool follow_job(bmlp_message *message, reply *r) {
  guard_signal_handlers();
  // The job may have had news before its first reply, so poll at once.
  uint64_t seen = UINT64_MAX;
  while (is_pending(r)) {
    if (!(r->status == IS_CALLBACK ? put_answer(message, r) : put_poll(message, r, seen))) return false;
    seen = news_count();
    if (!converse(message, r)) return false;
  }
  return true;
}

static void abandon(const reply *r) {
  if (!is_pending(r) || is_forked()) {
    release_later(r->id);
    return;
  }
  bmlp_message message;
  message_init(&message);
  put_u32(&message, 0);
  put_u8(&message, DO_CANCEL);
  put_u32(&message, r->id);
  cross(&message);
  message_free(&message);
}

bool exchange(bmlp_message *message, reply *r) {
  *r = (reply){.status = IS_FAILURE};
  if (!converse(message, r) || (is_pending(r) && !follow_job(message, r))) {
    abandon(r);
    return false;
  }
  return r->status != IS_ERROR || PL_raise_exception(r->terms);
}
