import { expectRefusal, strata } from '../support/cli';
import { native } from '../support/native';
import { scratch } from '../support/scratch';

const fresh = scratch();

test('a format’s own settings reach it', () => {
  const image = fresh('boot.img');
  expect(strata(['mkfs', 'fat', image, '--size', '64M', '--fat-bits', 32]).status).toBe(0);
  expect(native('fsck.fat', ['-nv', image])).toContain('32 bit entries');
});

test('a setting of another format, or a value that is not on offer, is refused', () => {
  expectRefusal(strata(['mkfs', 'lfs', fresh(), '--fat-bits', 32]), /lfs has no setting/);
  expectRefusal(strata(['mkfs', 'fat', fresh(), '--fat-bits', 8]), /choose from 12, 16, 32/);
});
