/* global document */
import { initAll } from './design-system.js';

const secondsOfWarning = 120;

/** The form posts to `form.extendUrl`. The 204 that it gets leaves the page, and what is typed in it, as they are. */
function warnBeforeTimeout(dialog) {
  const warnIn = (seconds) => setTimeout(() => dialog.showModal(), (seconds - secondsOfWarning) * 1000);
  const form = dialog.querySelector('form');
  warnIn(Number(dialog.dataset.secondsLeft));
  dialog.addEventListener('cancel', () => form.requestSubmit());
  form.addEventListener('submit', () => {
    dialog.close();
    warnIn(Number(dialog.dataset.secondsGiven));
  });
}

initAll();
document.querySelectorAll('.timeout-warning').forEach(warnBeforeTimeout);
