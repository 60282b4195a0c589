import { Page, Service, Session, xml, type Flow } from 'jwig';
import { page } from './layout.js';

const askGuess = xml`
<form>
  <p><[hint]></p>
  <label>Your guess <input type="number" name="guess" min="1" max="100" required="required" autofocus="autofocus"/></label>
  <button name="try">Guess</button>
</form>`;

const askName = xml`
<form>
  <p>You got it, and <[guesses]> is a new record.</p>
  <label>Your name <input type="text" name="name" required="required" maxlength="40"/></label>
  <button name="save">Save</button>
</form>`;

class Play extends Session<Guess> {
  *main() {
    const guesses = yield* this.guessUntilRight(1 + Math.floor(Math.random() * 100));
    const best = yield* this.shared('count the game', (state) => {
      state.games++;
      return state.best;
    });
    if (guesses < best) {
      const form = yield* this.show(page('A new record', askName.plug({ guesses })));
      const name = form.receive('name', '');
      yield* this.shared('set the record', (state) => {
        // Someone else may have done better while this page was waiting.
        if (guesses >= state.best) return;
        state.best = guesses;
        state.holder = name;
      });
    }
    return page(
      'Well played',
      xml`<p>You got it. Guesses: ${guesses}.</p><p><a href=${HighScore}>See the record</a></p>`,
    );
  }

  *guessUntilRight(secret: number): Flow<number> {
    let hint = 'I am thinking of a number from 1 to 100.';
    for (let guesses = 1; ; guesses++) {
      const form = yield* this.show(page('Guess the number', askGuess.plug({ hint })));
      const guess = Number(form.receive('guess'));
      if (guess === secret) return guesses;
      hint = `${guess} is too ${guess < secret ? 'low' : 'high'}.`;
    }
  }
}

class HighScore extends Page<Guess> {
  async main() {
    const { games, best, holder } = await this.service.shared((state) => ({ ...state }));
    const record = holder
      ? xml`<p>${holder} holds the record, with ${best}.</p>`
      : xml`<p>Nobody holds the record yet.</p>`;
    return page('The record', xml`${record}<p>Games played: ${games}.</p><p><a href=${Play}>Play</a></p>`);
  }
}

export class Guess extends Service {
  static threads = { Play, HighScore };
  static doctype = 'html5';
  initialState = { games: 0, best: Infinity, holder: '' };
}
