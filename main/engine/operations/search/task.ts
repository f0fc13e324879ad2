import type { Task } from '../../core/threads/tasks';
import { stripeTask, type Setup } from '../scan/stripe-task';
import { parsePattern, type Query } from './pattern';
import { scannerFor } from './pattern-scanner';

export const start = ({ share, plan }: Setup<Query>): Task => stripeTask(share, () => scannerFor(parsePattern(plan)));
