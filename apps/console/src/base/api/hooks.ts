import { notifications } from '@mantine/notifications';
import { QueryClient, useMutation, useQuery, type UseMutationResult, type UseQueryResult } from '@tanstack/react-query';
import { request, serviceOf, type Operation } from './graphql';

// A failure is shown at once, with a button to try again. Loopback works while the browser thinks it is offline.
export const queryClient = new QueryClient({
  defaultOptions: { queries: { retry: false, networkMode: 'always' }, mutations: { networkMode: 'always' } },
});

export interface QueryOptions {
  enabled?: boolean;
  /** Asks again this often, in milliseconds, while the tab is visible. */
  refetchInterval?: number;
}

export function useGraphql<Result, Variables>(
  operation: Operation<Result, Variables>,
  variables: NoInfer<Variables>,
  options: QueryOptions = {},
): UseQueryResult<Result> {
  return useQuery({
    queryKey: [serviceOf(operation), operation.toString(), variables],
    queryFn: ({ signal }) => request(operation, variables, signal),
    ...options,
  });
}

/** A change at one service can show at any other, so everything on the page is asked again. */
export function refresh(): void {
  void queryClient.invalidateQueries();
}

export function notifyDone(message: string): void {
  notifications.show({ message, color: 'teal', role: 'status', closeButtonProps: { 'aria-label': 'Dismiss' } });
}

export function notifyFailed({ message }: Error): void {
  const closeButtonProps = { 'aria-label': 'Dismiss' };
  notifications.show({ title: 'That did not work', message, color: 'red', autoClose: false, closeButtonProps });
}

/** A change made without a dialog: its outcome is shown as a notification, and the page is refreshed. */
export function useAction<Input = void>(
  act: (input: Input) => Promise<unknown>,
  done?: string,
): UseMutationResult<unknown, Error, Input> {
  return useMutation({
    mutationFn: act,
    onSuccess: () => done !== undefined && notifyDone(done),
    onError: notifyFailed,
    onSettled: refresh,
  });
}
