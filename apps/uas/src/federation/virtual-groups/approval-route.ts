import { z } from 'zod';
import { principalSchema } from '#names';
import { descriptionSchema } from '../../directory/principals/inputs.js';

/** An invited domain tells the owner that it joins, and gets the certificate that lists it. A repeat is harmless. */
export const APPROVALS_PATH = '/federation/v1/approvals';
export const approvalRequestSchema = z.object({ virtualGroup: principalSchema });
export const approvalSchema = z.object({ certificate: z.string(), description: descriptionSchema });
export type Approval = z.infer<typeof approvalSchema>;

/** A domain tells the owner that it declines or leaves. It takes the same request. */
export const DEPARTURES_PATH = '/federation/v1/departures';
