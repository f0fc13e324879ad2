import type { Task } from '../../core/threads/tasks';
import { stripeTask, type StripeTaskSetup } from '../scan/stripe-task';
import { parsePattern, type Query } from './pattern';
import { scannerFor } from './pattern-scanner';

export const start = ({ share, plan }: StripeTaskSetup<Query>): Task =>
  stripeTask(share, () => scannerFor(parsePattern(plan)));
