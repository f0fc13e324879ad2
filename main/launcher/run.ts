import { spawnSync, type SpawnSyncOptions } from 'node:child_process';

const TIMEOUT_MS = 20 * 60_000;

function check(name: string, command: string, args: string[], options: SpawnSyncOptions): void {
  const { error, status, stderr } = spawnSync(command, args, { maxBuffer: 1 << 26, timeout: TIMEOUT_MS, ...options });
  if (status !== 0) throw new Error(`${name} failed: ${error?.message ?? String(stderr).trim().split('\n')[0]}`);
}

/** Runs a program silently. If it fails, this throws with the first line of its error output. */
export function run(name: string, command: string, args: string[], cwd: string): void {
  check(name, command, args, { cwd });
}

/** On Windows npm is a batch file, which only a shell starts. So `words` must need no quoting. */
export function npm(words: string, cwd: string): void {
  // The flags override settings that a parent npm process may have passed down.
  check(`"npm ${words}"`, `npm ${words} --loglevel=error --global=false --dry-run=false`, [], { cwd, shell: true });
}
