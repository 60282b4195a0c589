// What each page accepts. The messages are in English, and welsh.ts has each of them.
import type { Fields } from 'jwig';
import { z } from 'zod';
import type { Gazetteer } from './stand-ins.js';

const daysOfNotice = 14;
const day = 24 * 3600 * 1000;

const emailAddress = z.email('Enter an email address, like name@example.com');
const phoneNumber = z.string().regex(/^\+?[\d ()-]{10,20}$/, 'Enter a phone number, like 01632 960 001');
const fullName = (message: string) => z.string().min(1, message).max(100, 'Enter at most 100 characters');

export const name = z.object({ name: fullName('Enter your full name') });
export const email = z.object({ email: emailAddress });
export const street = z.object({ street: z.string('Select a street') });
export const steward = z.object({ name: fullName('Enter the steward’s full name'), phone: phoneNumber });

/** A field that is hidden again is still sent, so it counts only if its box is ticked. */
export const contact = z
  .object({ ways: z.array(z.string()).min(1, 'Select how we can contact you'), email: z.string(), phone: z.string() })
  .transform(({ ways, email, phone }) => ({
    email: ways.includes('email') ? email : undefined,
    phone: ways.includes('phone') ? phone : undefined,
  }))
  .pipe(z.object({ email: emailAddress.or(z.undefined()), phone: phoneNumber.or(z.undefined()) }));

function refuse(context: z.RefinementCtx, field: string, message: string): never {
  context.addIssue({ code: 'custom', path: [field], message });
  return z.NEVER;
}

/** Gives the date as 2030-12-31. An error for `date` belongs to all three of its fields. */
export const date = z
  .object({ 'date-year': z.string(), 'date-month': z.string(), 'date-day': z.string() })
  .transform((parts, context) => {
    if (Object.values(parts).includes('')) return refuse(context, 'date', 'Enter the day, month and year');
    const text = `${parts['date-year']}-${parts['date-month'].padStart(2, '0')}-${parts['date-day'].padStart(2, '0')}`;
    if (!z.iso.date().safeParse(text).success) return refuse(context, 'date', 'Enter a real date');
    const isInTime = Date.parse(text) > Date.now() + (daysOfNotice - 1) * day;
    return isInTime ? text : refuse(context, 'date', 'The party must be at least 14 days from today');
  });

/** A schema's output is stored with the answer, so the look-up is not made again when the journey resumes. */
export const postcode = (gazetteer: Gazetteer) =>
  z.object({ postcode: z.string() }).transform(async (fields, context) => {
    const parts = /^([A-Z]{1,2}\d[A-Z\d]?) *(\d[A-Z]{2})$/.exec(fields.postcode.toUpperCase());
    if (!parts) return refuse(context, 'postcode', 'Enter a full postcode');
    const postcode = `${parts[1]} ${parts[2]}`;
    const found = await gazetteer.streetsAt(postcode);
    if (found.length === 0) return refuse(context, 'postcode', 'That postcode is not in our area');
    const streets = found.filter(({ isMainRoad }) => !isMainRoad).map(({ name }) => name);
    return streets.length > 0 ? { postcode, streets } : refuse(context, 'postcode', 'We cannot close a main road');
  });

export const enoughStewards = (count: number) => (fields: Fields<unknown>) => ({
  add: fields.receive('submit') === 'continue' && count < 2 && 'Add at least two stewards',
});

/** The type that a browser names is only a claim, so the first bytes decide. */
export async function plan(fields: Fields<unknown>) {
  const file = fields.file('plan');
  if (!file) return { plan: 'Select a file' };
  const start = (await file.bytes()).toString('latin1', 0, 4);
  return { plan: !/^(%PDF|\x89PNG|\xff\xd8\xff)/.test(start) && 'The file must be a PDF, PNG or JPEG' };
}
