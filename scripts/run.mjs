import { requireTypeScript } from './typescript.mjs';

// node scripts/run.mjs FILE.ts [ARGUMENT…]
process.argv.splice(1, 1);
if (process.argv[1] === undefined) {
  console.error('Name the TypeScript file to run.');
  process.exit(2);
}
requireTypeScript(process.argv[1]);
