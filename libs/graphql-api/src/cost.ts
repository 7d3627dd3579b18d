import type { DocumentNode, GraphQLSchema } from 'graphql';
import { type ComplexityEstimator, getComplexity } from 'graphql-query-complexity';
import { Problem } from '#problem';
import { MAX_PAGE_SIZE } from './pagination.js';

export const MAX_QUERY_TOKENS = 5000;
const MAX_QUERY_COST = 100_000;

/** A mutation may hash a password or call another domain. */
const MUTATION_COST = 1000;
/** The `complexity` of a field that asks other domains or every DC. */
export const REPORT_COST = 20_000;

/** A field costs one, and a page multiplies what is asked of its rows. */
const estimate: ComplexityEstimator = ({ type, field, args, childComplexity }) => {
  const rows = typeof args.first === 'number' ? Math.min(Math.max(args.first, 1), MAX_PAGE_SIZE) : 1;
  const { complexity = type.name === 'Mutation' ? MUTATION_COST : 1 } = field.extensions;
  return Number(complexity) + rows * childComplexity;
};

export function checkCost(schema: GraphQLSchema, query: DocumentNode, variables?: Record<string, unknown>): void {
  let cost = Infinity;
  try {
    cost = getComplexity({ schema, query, variables, estimators: [estimate] });
  } catch {
    // It gives up on fragments that expand without bound, and such a query is over the limit.
  }
  if (cost > MAX_QUERY_COST) {
    throw new Problem(
      'limit_exceeded',
      `The query costs over ${MAX_QUERY_COST}. Ask for smaller pages or fewer fields.`,
    );
  }
}
