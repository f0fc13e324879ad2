import { run } from './program';
import { needsSupervisor, supervise } from './supervisor';

const words = process.argv.slice(2);

void (needsSupervisor(words) ? supervise(__filename, words) : run(words)).then((code) => {
  process.exitCode = code;
});
