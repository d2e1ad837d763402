// Generated from foreign/internal/bridge/wire.go by "make wire". Do not edit.

#ifndef BMLP_WIRE_H
#define BMLP_WIRE_H

enum request {
  DO_START,
  DO_CALL,
  DO_POLL,
  DO_ANSWER,
  DO_CANCEL,
  DO_NEXT,
  DO_CONSTANTS,
  DO_INDEX,
};

enum status {
  IS_FAILURE,
  IS_SOLUTION,
  IS_ERROR,
  IS_RUNNING,
  IS_CALLBACK,
  IS_TUPLES,
  IS_FACTS,
  IS_DATA,
};

enum flaw {
  FLAW_NONE,
  FLAW_CYCLIC,
  FLAW_DEEP,
  FLAW_LARGE,
};

enum tag {
  TAG_VARIABLE,
  TAG_ATOM,
  TAG_NIL,
  TAG_INTEGER,
  TAG_NUMBER,
  TAG_FLOAT,
  TAG_STRING,
  TAG_COMPOUND,
  TAG_LIST,
  TAG_HANDLE,
  TAG_MATRIX,
  TAG_OPAQUE,
  TAG_END,
};

#define LONGEST_PATH 4

#define PACKED_ROW 0xFFFFFFFF

#endif
