import { z } from 'zod';

export const MAX_PASSWORD_LENGTH = 1024;
export const passwordSchema = z.string().min(8).max(MAX_PASSWORD_LENGTH);
