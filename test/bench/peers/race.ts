import fs from 'node:fs';
import { inScratch, measure, median } from '../measure';

export const RAM_DISK = fs.existsSync('/dev/shm') ? '/dev/shm' : undefined;

/** One run into an empty folder on the RAM disk. */
function runOnce({ command, check, silent }, checking) {
  return inScratch((at) => {
    fs.mkdirSync(at('out'));
    const [program, ...args] = command(at('out'));
    const figures = measure(program, args, { stdout: silent ? undefined : at('stdout'), cwd: at('.') });
    return { ...figures, checked: checking && check?.(fs.readFileSync(at('stdout'), 'latin1'), at('out')) };
  }, RAM_DISK);
}

/** A first round warms the cache and checks the outputs. Then the tools take turns, so that noise hits all alike. */
export function race(tools, runs) {
  const first = tools.map((tool) => runOnce(tool, true));
  const rounds = Array.from({ length: runs }, () => tools.map((tool) => runOnce(tool, false)));
  const resultOf = (index) => ({
    seconds: median(rounds.map((round) => round[index].seconds)),
    cpuSeconds: median(rounds.map((round) => round[index].cpuSeconds)),
    megabytes: Math.max(...rounds.map((round) => round[index].megabytes)),
    checked: first[index].checked,
  });
  return Object.fromEntries(tools.map(({ name }, index) => [name, resultOf(index)]));
}
