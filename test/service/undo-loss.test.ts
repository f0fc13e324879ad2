import { bufferSource, createImage, listCommits, withSession } from '../../main/engine';
import { LfsFileSystem } from '../../main/engine/fs/lfs/write/filesystem';
import { NOTHING_STAGED } from '../../main/service/protocol';
import { specOf } from '../../main/service/spec';
import { Writer } from '../../main/service/worker/writer';
import { scratch } from '../support/scratch';

const fresh = scratch();

test('neither an edit nor idle cleaning costs an undo until the user has agreed', async () => {
  const path = fresh();
  createImage('lfs', path, { size: 100 * 2 ** 20 });
  withSession(path, {}, (session) => {
    session.editor().writeFile('/a', bufferSource(Buffer.from('a')));
    session.patch(90 * 2 ** 20, Buffer.from('x'));
    session.commit('A byte');
  });
  const idle = jest.spyOn(LfsFileSystem.prototype, 'idle');
  const outbox = { progress() {}, staged() {}, jobProblem() {} };
  const writer = new Writer(await specOf({ kind: 'file', path }), () => undefined);
  const remove = (file, input) =>
    writer.edit({ kind: 'edit', name: 'delete', request: { image: 1, volume: 1, paths: [file] }, input }, outbox);
  writer.lock(NOTHING_STAGED);
  expect(remove('/a', {}).undosAtRisk).toEqual(['A byte']);
  // This edit opens the volume for writing, but is refused before it writes.
  expect(() => remove('/missing', { mayLoseUndo: true })).toThrow('there is no /missing');
  writer.idle(outbox);
  expect([idle.mock.calls.length, listCommits(path)[0].blocked]).toEqual([0, undefined]);
  expect(remove('/a', { mayLoseUndo: true }).message).toMatch('Deleted');
  writer.idle(outbox);
  expect([idle.mock.calls.length, listCommits(path)[0].blocked]).toEqual([1, expect.any(String)]);
  writer.unlock();
});
