import { Problem } from '#problem';

export function misconfigured(detail: string): Problem {
  return new Problem('invalid_configuration', detail);
}
