// Preloaded into builds and functions. Their time is the file's, which a test moves, and their pauses are short.
const fs = require('node:fs');
const timers = require('node:timers/promises');

const LONGEST_PAUSE_MS = 300;
const { now } = Date;
const { setTimeout: pause } = timers;

timers.setTimeout = (milliseconds, ...rest) => pause(Math.min(milliseconds, LONGEST_PAUSE_MS), ...rest);
if (process.argv.includes('bake')) {
  Date.now = () => now() + Number(fs.readFileSync(process.env.TEST_TIME_FILE, 'utf8'));
}
