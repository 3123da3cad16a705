// Loaded into every Node.js process of a build. It notes the process's CPU time under the build's id.
const { appendFileSync } = require('node:fs');

process.on('exit', () => {
  const { user, system } = process.cpuUsage();
  const note = { build: process.env.CODEBUILD_BUILD_ID, program: process.argv[1], seconds: (user + system) / 1e6 };
  appendFileSync(process.env.CPU_NOTES, `${JSON.stringify(note)}\n`);
});
