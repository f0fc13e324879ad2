import path from 'node:path';
import { imagesIn } from '../../main/app/arguments';

test('images are the words that are no switches, as paths or as file URLs', () => {
  const argv = ['electron', '--no-sandbox', 'app', 'a.img', '-psn_0_1', 'file:///cards/my%20card.img'];
  expect(imagesIn(argv, true)).toEqual([path.resolve('a.img'), '/cards/my card.img']);
  expect(imagesIn(argv, false)).toHaveLength(3);
});
