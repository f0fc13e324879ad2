import type { Task } from '../../core/threads/tasks';
import { signaturesOf, type ScanPlan } from './plan';
import { scannerFor } from './signature-scanner';
import { stripeTask, type StripeTaskSetup } from './stripe-task';

export const start = ({ share, plan }: StripeTaskSetup<ScanPlan>): Task =>
  stripeTask(share, (source) => scannerFor(source, signaturesOf(plan), plan));
