import { runVerb } from './program';

const [verb, ...args] = process.argv.slice(2);

// Success is only ever stated: a promise that never settles would otherwise end the process with 0.
process.exitCode = 1;
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
void runVerb(verb, args, (line) => void process.stdout.write(`${line}\n`)).then((code) => (process.exitCode = code));
