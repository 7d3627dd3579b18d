export * from './cursor.js';
export * from './database-sink.js';
export * from './feed-log.js';
export * from './follower-set.js';
export * from './follower.js';
export * from './migrations/01-feed.js';
export * from './migrations/02-steady-clock.js';
export * from './page.js';
export { steadyNow } from './steady-clock.js';
