/* The process that runs cases for scripts/fuzz.mjs. It tells of each on descriptor 3, a line of JSON at a time. */

import fs from 'node:fs';
import path from 'node:path';
import { isMainThread, workerData } from 'node:worker_threads';
import { cpuMs, MEMORY_LIMIT, peakMemory, startWatchdog, tell, watch } from './watchdog';

function faultOf(error) {
  const places = String(error?.stack).matchAll(/^ +at (?:(.*) \()?(.*):(\d+):(\d+)\)?$/gm);
  const frames = [...places]
    .filter((place) => place[2] === __filename)
    .map(([, name = '', , line, column]) => [name, Number(line), Number(column)]);
  return { fault: String(error), frames };
}

/** Prints the damage of a case, and keeps its files if asked to. */
const explainer =
  (save) =>
  ({ sample, images }, changes) => {
    for (const { file, offset, length, told, path: steps } of changes) {
      tell({
        said: `${sample.names[file]}, ${length} bytes at ${offset}: ${told}${steps ? ` (${steps.join('/')})` : ''}`,
      });
    }
    if (!save || images.some(({ unreadable }) => unreadable)) return;
    fs.mkdirSync(save, { recursive: true });
    images.forEach((image, index) => {
      const bytes = Buffer.alloc(image.size);
      image.readInto(0, bytes);
      fs.writeFileSync(path.join(save, sample.names[index]), bytes);
    });
  };

async function main({ targets, samples, preparing, seed, from, count, limitMs, save }) {
  const { load, prepare, runCase } = await import('./case');
  const round = (await import('./targets')).roundOf(targets);
  if (preparing) return round.forEach((target) => prepare(samples, target));
  Error.stackTraceLimit = 14;
  const loaded = new Map([...new Set(round)].map((target) => [target, load(samples, target)]));
  const restart = startWatchdog(limitMs);
  for (let index = from; index < count; index++) {
    const target = round[index % round.length];
    tell({ index, target: target.name });
    restart();
    const start = cpuMs();
    let outcome;
    try {
      outcome = {
        named: runCase(
          target,
          loaded.get(target),
          seed + index,
          index === count - 1 && (count === 1 || save) ? explainer(save) : undefined,
        ),
      };
    } catch (error) {
      outcome = faultOf(error);
    }
    const [ms, memory] = [cpuMs() - start, peakMemory()];
    if (memory > MEMORY_LIMIT) return tell({ fault: 'out of memory', frames: [], fatal: true });
    tell({ ...outcome, ...(ms > limitMs && { fault: 'out of time', frames: [] }), ms, memory });
  }
}

if (isMainThread) void main(JSON.parse(process.argv[2]));
else watch(workerData);
