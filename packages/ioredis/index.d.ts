export * from 'slotwise/ioredis';
export { Redis as default } from 'slotwise/ioredis';
