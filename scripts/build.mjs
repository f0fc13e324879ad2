import { build, TARGETS } from './build/targets.mjs';
import { runScript } from './project.mjs';

await runScript(async () => {
  const args = process.argv.slice(2);
  const named = args.filter((arg) => arg !== '--no-types');
  const wanted = named.length > 0 ? named : Object.keys(TARGETS);
  await build(wanted.filter((name) => name !== 'types' || !args.includes('--no-types')));
  return 0;
});
