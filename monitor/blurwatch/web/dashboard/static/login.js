// The login form. It stands at the dashboard's own address, so a reload leads to the page that was asked for.

import { get, reason, send } from "./api.js";

const form = document.querySelector("form");
const { token, remember } = form.elements;

function refuse(words) {
  form.querySelector(".error").textContent = words;
  token.select();
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  try {
    await send("login", "POST", { token: token.value, remember: remember.checked });
  } catch (error) {
    return refuse(`Not logged in: ${reason(error)}.`);
  }
  if (!(await get("session"))) return refuse("The token is right, but this browser did not keep the cookie. Allow cookies for this site.");
  history.replaceState(null, "", location.pathname + location.hash); // without an outdated ?token=
  location.reload();
});
form.querySelector("button").disabled = false;
