import { stream } from '../../main/service/worker/jobs/reading';
import { reachedLimit } from '../../shared/limits';

test.each([
  [[1, 2], false],
  [[1, 2, 3], true],
])('with a limit of 2, whether %j reaches it is %s', (items, reached) => {
  const emitted = [];
  const message = stream(items, 2, (item) => emitted.push(item), 'number');
  expect(emitted).toEqual([1, 2]);
  expect(reachedLimit({ state: 'done', message })).toBe(reached);
});
