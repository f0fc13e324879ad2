import type { Task } from '../../core/threads/tasks';
import { signaturesOf, type Plan } from './plan';
import { scannerFor } from './signature-scanner';
import { stripeTask, type Setup } from './stripe-task';

export const start = ({ share, plan }: Setup<Plan>): Task =>
  stripeTask(share, (source) => scannerFor(source, signaturesOf(plan), plan));
