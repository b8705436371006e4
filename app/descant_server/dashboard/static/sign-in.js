// The form that asks for a token.
import { forgetToken, storeToken, storedToken } from "./server.js";

const form = document.getElementById("sign-in");
const signOut = document.getElementById("sign-out");
const page = document.getElementById("page");

export const mustSignIn = () => "needed" in form.dataset && !storedToken();

export function showRole(role) {
  signOut.hidden = !storedToken();
  document.getElementById("read-only").hidden = role !== "read";
}

export function askForToken() {
  if (!form.hidden) return;
  document.querySelector("dialog[open]")?.close(); // it would keep all else out of reach
  form.querySelector(".problem").textContent = storedToken() ? "That token is unknown or revoked." : "";
  form.dataset.needed = "";
  forgetToken();
  showRole(null);
  document.title = "Sign in · descant";
  [page.hidden, form.hidden] = [true, false];
  form.elements.token.focus();
}

export function onTokenChange(reopen) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    // A header takes no other characters, and no token has any.
    storeToken(form.elements.token.value.trim().replace(/[^ -~]/g, "?"), form.elements.remember.checked);
    form.elements.token.value = "";
    [page.hidden, form.hidden] = [false, true];
    reopen();
  });
  signOut.addEventListener("click", () => {
    forgetToken();
    reopen();
  });
}
