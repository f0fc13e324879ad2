import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { devNull, tmpdir } from 'node:os';
import path from 'node:path';

/** Runs `body` with a folder that is removed afterwards. */
export function inScratch(body, parent = tmpdir()) {
  const folder = fs.mkdtempSync(path.join(parent, 'strata-bench-'));
  try {
    return body((name) => path.join(folder, name));
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

export const median = (values) => [...values].sort((a, b) => a - b)[Math.floor(values.length / 2)];

const PEAK = `import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[2:], stdin=subprocess.DEVNULL, stdout=open(sys.argv[1], 'wb'))
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(status, time.perf_counter() - start, used.ru_maxrss, used.ru_utime + used.ru_stime)`;

/** The wall time, CPU time and peak memory of one whole process. Node cannot ask for a child's, so Python does. */
export function measure(command, args, { stdout: output = devNull, cwd } = {}) {
  const words = ['-c', PEAK, output, command, ...args.map(String)];
  // Where this is set, Node spends longer on parsing certificates than on the rest of its start.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  const { stdout, stderr } = spawnSync('python3', words, { encoding: 'utf8', cwd, env });
  const [status, seconds, kibibytes, cpuSeconds] = stdout.split(' ').map(Number);
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} gave ${status}: ${stderr}`);
  return { seconds, cpuSeconds, megabytes: (kibibytes * 1024) / 1e6 };
}
