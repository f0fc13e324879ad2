import { spawnSync } from 'node:child_process';
import path from 'node:path';

export const CLI = path.resolve(__dirname, '../..', process.env.STRATA_DIST || 'dist', 'cli.js');

/** Runs the built command. `json` and `lines` parse stdout as one JSON value, or as one a line. */
export function strata(args, options = {}) {
  const result = spawnSync(process.execPath, [CLI, ...args.map(String)], { maxBuffer: 1 << 28, ...options });
  if (result.error) throw result.error;
  const stdout = result.stdout?.toString() ?? '';
  return {
    status: result.status,
    bytes: result.stdout,
    stdout,
    stderr: result.stderr.toString(),
    json: () => JSON.parse(stdout),
    lines: () =>
      stdout
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line)),
  };
}

/** Checks for exit code 2, no results, and a single line on stderr that matches `cause`. */
export function expectRefusal(result, cause) {
  expect(result).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(/^strata: [^\n]+\n$/) });
  expect(result.stderr).toMatch(cause);
}
