import { stripeTask, type Setup } from '../scan/stripe-task';
import type { Task } from '../threads/tasks';
import { parsePattern, type Query } from './pattern';
import { sieveFor } from './sieve';

export const start = ({ share, plan }: Setup<Query>): Task => stripeTask(share, () => sieveFor(parsePattern(plan)));
