'use strict';
// BullMQ 5 imports this from inside ioredis, and compares the messages of errors with it.
exports.CONNECTION_CLOSED_ERROR_MSG = 'Connection is closed.';
