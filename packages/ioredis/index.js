'use strict';
const standIn = require('slotwise/ioredis');

// As in ioredis, the module is the class. A bundler hands over the ES module, which is a plain object.
module.exports = typeof standIn === 'function' ? standIn : Object.assign(standIn.Redis, standIn);
