import { spawnSync } from 'node:child_process';

const env = {
  ...process.env,
  PATH: `${process.env.PATH}:/usr/sbin:/sbin`,
  LC_ALL: 'C.UTF-8',
  TZ: 'UTC',
  MTOOLS_SKIP_CHECK: '1',
};

/** Runs a native tool and gives its output. A missing or failing tool fails the test. */
export function native(tool, args, options = {}) {
  const { okStatus = [0], ...rest } = options;
  const result = spawnSync(tool, args.map(String), { env, encoding: 'utf8', maxBuffer: 1 << 28, ...rest });
  if (result.error) throw new Error(`${tool} did not run (npm test installs it): ${result.error.message}`);
  if (!okStatus.includes(result.status)) {
    throw new Error(`${tool} ${args.join(' ')} gave ${result.status}: ${result.stderr}${result.stdout}`);
  }
  return result.stdout;
}
