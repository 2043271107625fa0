/** Following one search. */

import { Refusal, follow, isBusy, stop } from "../api.js";

const PATIENCE_MILLISECONDS = 2000;

export class Watch {
  /** @type {((job: Job) => void) | null} */
  #listener = null;
  #unfollow = () => {};

  /** @param {Job} job */
  constructor(job) {
    this.job = job;
    /** It settles once the search has read its events, or has failed to, or has kept the user waiting long enough. */
    this.begun = new Promise((resolve, reject) => {
      setTimeout(resolve, PATIENCE_MILLISECONDS);
      this.#unfollow = follow(job, (news) => {
        this.job = news;
        if (news.state === "failed" && !this.#listener) reject(new Refusal(news.errors));
        else if (!isBusy(news) || news.progress || news.choices.length) resolve(null);
        this.#listener?.(news);
      });
    });
  }

  /** Of the job as it is, and of each change. @param {(job: Job) => void} listener */
  tell(listener) {
    this.#listener = listener;
    listener(this.job);
  }

  abandon(stopping = true) {
    this.#unfollow();
    if (stopping && isBusy(this.job) && !this.job.stopped) stop(this.job).catch(() => {});
  }
}
