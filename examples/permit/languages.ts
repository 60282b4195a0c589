import type { RequestHandler } from 'express';
import { welsh } from './welsh.js';

export type Language = 'en' | 'cy';

declare module 'express-session' {
  interface SessionData {
    language: Language;
  }
}

/** Texts are known by their English. A word in braces stands for a value. */
export const translator =
  (language: Language) =>
  (english: string, values: Record<string, string | number> = {}): string =>
    ((language === 'cy' && welsh[english]) || english).replace(/\{(\w+)\}/g, (_, name: string) => String(values[name]));

/** `?lang=cy` on any page changes the language for the rest of the visit. */
export const chooseLanguage: RequestHandler = (req, res, next) => {
  const { lang } = req.query;
  if (lang === 'en' || lang === 'cy') req.session.language = lang;
  const language = req.session.language ?? 'en';
  const dates = new Intl.DateTimeFormat(`${language}-GB`, { dateStyle: 'long', timeZone: 'UTC' });
  const t = translator(language);
  Object.assign(res.locals, {
    language,
    t,
    errorMessage: (error?: { message: string }) => error && { text: error.message, visuallyHiddenText: t('Error') },
    inWords: (date: string) => dates.format(new Date(date)),
  });
  next();
};
