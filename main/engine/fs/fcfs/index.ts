import type { Driver } from '../api/driver';
import { check } from './check';
import { probe } from './probe';
import { rescue } from './rescue';
import { signatures } from './signatures';
import { mount } from './volume';
import { writing } from './write';

export const fcfs: Driver = {
  format: 'fcfs',
  signatures,
  probe,
  mount,
  check,
  rescue,
  writing,
};
