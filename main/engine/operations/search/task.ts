import { stripeTask, type Setup } from '../scan/stripe-task';
import type { Task } from '../../core/threads/tasks';
import { parsePattern, type Query } from './pattern';
import { sieveFor } from './pattern-scanner';

export const start = ({ share, plan }: Setup<Query>): Task => stripeTask(share, () => sieveFor(parsePattern(plan)));
