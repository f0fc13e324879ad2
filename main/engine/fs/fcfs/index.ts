import type { Driver } from '../api/driver';
import { check } from './check';
import { probe } from './probe';
import { rescue } from './rescue';
import { signatures } from './view/signatures';
import { mount } from './view/volume';
import { writing } from './write/writing';

export const fcfs: Driver = {
  format: 'fcfs',
  signatures,
  probe,
  mount,
  check,
  rescue,
  writing,
};
