import { KeyQueue } from '../../../renderer/hex/overtype';

const pause = (turns) =>
  new Promise((resolve) => (turns > 0 ? setImmediate(() => resolve(pause(turns - 1))) : resolve()));

/** A stage that applies edits in order, but late. */
function rig(refuse = -1) {
  const bytes = Buffer.alloc(8, 0x77);
  const errors = [];
  let last = Promise.resolve();
  const inTurn = (work) => {
    const result = last.then(() => pause(2)).then(work);
    last = result.catch(() => {});
    return result;
  };
  const queue = new KeyQueue({
    read: async (offset) => (offset === refuse ? Promise.reject(new Error('unreadable')) : bytes[offset]),
    write: (offset, value) => inTurn(() => void (bytes[offset] = value)),
    settled: (typed, error) => error && errors.push([typed.offset, error.message]),
  });
  const done = async () => {
    while (!queue.idle) await pause(1);
    return bytes.toString('hex');
  };
  return { queue, errors, done, fill: (value) => queue.after(() => inTurn(() => bytes.fill(value, 4))) };
}

test.each([0, 1, 3, 9])('keys that come %d turns apart are all kept, in order', async (gap) => {
  const { queue, done, fill } = rig();
  const steps = [
    () => queue.push({ offset: 0, value: 0xa0, mask: 0xf0 }, 1),
    () => queue.push({ offset: 0, value: 0xab, mask: 0xff }, 1),
    () => queue.push({ offset: 1, value: 0xc0, mask: 0xf0 }, 1),
    () => queue.push({ offset: 0, value: 0x10, mask: 0xf0 }, 2),
    () => queue.push({ offset: 5, value: 0x20, mask: 0xf0 }, 3),
    () => void fill(0xee),
    () => queue.push({ offset: 4, value: 0x30, mask: 0xf0 }, 4),
  ];
  for (const step of steps) {
    step();
    await pause(gap);
  }
  expect(await done()).toBe('1bc777773eeeeeee');
});

test('half a byte that cannot be read is refused, and later keys go on', async () => {
  const { queue, done, errors } = rig(0);
  queue.push({ offset: 0, value: 0xa0, mask: 0xf0 }, 1);
  queue.push({ offset: 1, value: 0x11, mask: 0xff }, 2);
  expect(await done()).toBe('7711777777777777');
  expect(errors).toEqual([[0, 'unreadable']]);
});
