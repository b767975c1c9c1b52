//! What whoever runs the program may do to accounts without logging in.

use knora_model::Result;
use knora_model::admin::User;

use super::NewUser;
use crate::Repository;
use crate::auth::password;

impl Repository {
    pub const ROOT_EMAIL: &str = "root@example.com";

    /// Creates the first system administrator, unless a user has its address.
    pub fn create_root(&self, password: &str) -> Result<bool> {
        self.administer(&self.anonymous(), |actor, amendment| {
            if !actor.directory.users_with_email(Self::ROOT_EMAIL).is_empty() {
                return Ok(false);
            }
            let root = NewUser {
                username: actor.directory.user_named("root").is_err().then(|| "root".into()),
                email: Self::ROOT_EMAIL.into(),
                given_name: "System".into(),
                family_name: "Administrator".into(),
                language: "en".into(),
                active: true,
                is_system_admin: true,
            };
            amendment.put(root.checked(&actor.directory, Some(password::hash(password)?))?);
            Ok(true)
        })
    }

    /// Puts a system administrator back after a reset that has left none.
    pub fn keep_an_administrator(&self, user: &User) -> Result<()> {
        self.administer(&self.anonymous(), |actor, amendment| {
            if !actor.directory.users.values().any(|user| user.is_system_admin && user.active) {
                amendment.put(User { projects: [].into(), admin_of: [].into(), groups: [].into(), ..user.clone() });
            }
            Ok(())
        })
    }

    /// For a lost password. The account is activated, and its sessions end.
    pub fn reset_password(&self, email: &str, password: &str) -> Result<()> {
        self.administer(&self.anonymous(), |actor, amendment| {
            let [user] = actor.directory.users_with_email(email) else {
                knora_model::refuse!(NotFound, "no account, or more than one, has the address {email}")
            };
            amendment.put(User { password: Some(password::hash(password)?), active: true, ..User::clone(user) });
            Ok(())
        })
    }

    /// Ends the user's sessions, unless it is the password that they have.
    pub fn set_password(&self, user: &str, password: &str) -> Result<()> {
        self.administer(&self.anonymous(), |actor, amendment| {
            let user = actor.directory.user(user)?;
            if !user.password.as_ref().is_some_and(|hash| password::verify(password, hash)) {
                amendment.put(User { password: Some(password::hash(password)?), ..User::clone(user) });
            }
            Ok(())
        })
    }
}
