import fs from 'node:fs';
import { WORKER } from './support';

/** Runs in a worker thread, ahead of the real worker. The first task that `orders` names takes them, and misbehaves. */
function misbehave(orders, { parentPort }, files) {
  const { load, wait } = Atomics;
  let armed, watched;
  const { existsSync, readFileSync, rmSync } = files;
  const pause = (milliseconds) => wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
  const faults = {
    throw() {
      throw new TypeError('a bug');
    },
    exit: () => process.exit(3),
    hang: () => pause(Infinity),
    /** Goes on reading, and never looks whether it is cancelled. */
    deaf() {
      for (; ; pause(2)) files.statSync(__filename);
    },
    /** Makes no call to the host, and tells of its progress until it is cancelled. */
    crawl() {
      for (let done = 0; load(watched.word, 0) === 0; pause(5)) {
        const update = { progress: { done: ++done }, items: [], problems: [], jobProblems: [] };
        parentPort.postMessage({ id: watched.id, update });
      }
    },
    /** A drive that answers when the test lets it. */
    stall() {
      while (!existsSync(`${orders}.go`)) pause(5);
      rmSync(`${orders}.go`);
    },
  };
  const strike = ({ fault }) => {
    armed = undefined;
    rmSync(orders);
    faults[fault]();
  };
  for (const call of ['readSync', 'writeSync', 'fdatasyncSync', 'unlinkSync']) {
    const real = files[call];
    files[call] = (...args) => {
      const result = real(...args);
      const file = () => (typeof args[0] === 'number' ? files.readlinkSync(`/proc/self/fd/${args[0]}`) : args[0]);
      if (armed?.after === call && new RegExp(armed.file ?? '').test(file())) strike(armed);
      return result;
    };
  }
  // Every task looks once before it begins, so the second look is the first of its work.
  Atomics.load = (words, index) => {
    if (armed?.after === 'look' && words === watched.word && ++watched.looks === 2) strike(armed);
    return load(words, index);
  };
  parentPort.on('message', ({ id, task, cancelled }) => {
    armed = undefined;
    watched = { id, word: cancelled, looks: 0 };
    const order = existsSync(orders) && JSON.parse(readFileSync(orders, 'utf8'));
    if (!order || order.task !== (task.name ?? task.kind)) return;
    if (order.after) armed = order;
    else strike(order);
  });
}

/**
 * The real worker with faults to order. They strike as a task begins, or `after` a call of `fs` on a matching `file`,
 * or `after` 'look': when its work first looks whether it is cancelled.
 */
export function faultyWorker(fresh) {
  const [file, orders] = [fresh('worker.js'), fresh('orders')];
  const modules = "require('node:worker_threads'), require('node:fs')";
  fs.writeFileSync(file, `(${misbehave})(${JSON.stringify(orders)}, ${modules}); require(${JSON.stringify(WORKER)});`);
  return {
    file,
    arm(task, fault, when = {}) {
      fs.writeFileSync(`${orders}.new`, JSON.stringify({ task, fault, ...when }));
      fs.renameSync(`${orders}.new`, orders);
    },
    async struck() {
      while (fs.existsSync(orders)) await new Promise((resolve) => setTimeout(resolve, 5));
    },
    resume: () => fs.writeFileSync(`${orders}.go`, ''),
  };
}

/** Keeps hold of the service's timers, so that `passSeconds` can let time go by. It also runs in Electron. */
export function holdClock() {
  const { setInterval: set, clearInterval: clear } = globalThis;
  const ticks = new Map();
  globalThis.setInterval = (tick, milliseconds) => {
    const timer = set(tick, milliseconds);
    if (milliseconds === 1000) ticks.set(timer, tick);
    return timer;
  };
  globalThis.clearInterval = (timer) => void (ticks.delete(timer), clear(timer));
  globalThis.passSeconds = async (seconds) => {
    // A thread that is started meanwhile keeps real time, since it needs that to start.
    const present = [...ticks.keys()];
    for (let second = 0; second < seconds; second++) {
      for (const timer of present) ticks.get(timer)?.();
      await new Promise((resolve) => setTimeout(resolve, 2));
    }
  };
}
