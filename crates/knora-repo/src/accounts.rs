//! What whoever runs the program may do to accounts without logging in.

use knora_model::admin::User;
use knora_model::vocabulary::DATA;
use knora_model::{Iri, Result};

use crate::Repository;
use crate::auth::password;

impl Repository {
    pub const ROOT_EMAIL: &str = "root@example.com";

    /// Creates the first system administrator, unless a user has its address.
    pub fn create_root(&self, password: &str) -> Result<bool> {
        self.administer(&self.anonymous(), |actor, amendment| {
            let users = &actor.directory;
            if !users.users_with_email(Self::ROOT_EMAIL).is_empty() {
                return Ok(false);
            }
            let taken = users.users.values().any(|user| user.username == "root");
            amendment.put(User {
                iri: Iri::fresh(format_args!("{DATA}/users")),
                username: if taken { Self::ROOT_EMAIL } else { "root" }.into(),
                email: Self::ROOT_EMAIL.into(),
                given_name: "System".into(),
                family_name: "Administrator".into(),
                language: "en".into(),
                password: Some(password::hash(password)?),
                session_epoch: 0,
                active: true,
                is_system_admin: true,
                projects: [].into(),
                admin_of: [].into(),
                groups: [].into(),
            });
            Ok(true)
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
