//! The only way to write resources: authorise, check, commit.

pub(crate) mod checks;
mod commit;
mod create;
mod dialect;
mod files;
mod new;
mod permissions;
mod resources;
mod undelete;
mod uploads;
mod values;

use std::sync::Arc;

use knora_model::Result;
use knora_model::admin::Actor;

pub use self::create::Created;
pub use self::dialect::Dialect;
pub use self::new::{NewFile, NewIri, NewResource, NewValue, Source};
pub use self::resources::{BasedOn, ResourceChange};
pub use self::values::{ValueAt, ValueChange, Written};
use crate::state::{self, State};
use crate::view::View;

/// What one actor may do to resources, by the rules of one API.
#[derive(Clone)]
pub struct Change {
    state: Arc<State>,
    actor: Actor,
    dialect: Dialect,
}

impl Change {
    pub(crate) fn new(state: Arc<State>, actor: Actor, dialect: Dialect) -> Self {
        Self { state, actor, dialect }
    }

    fn view(&self) -> View<'_> {
        View::new(&self.state, &self.actor)
    }

    /// With the actor's rights as they are now, after the wait for a lock.
    fn refreshed(&self) -> Self {
        Self::new(self.state.clone(), self.state.refreshed(&self.actor), self.dialect)
    }

    /// Runs `work` where it may block.
    async fn run<T: Send + 'static>(&self, work: impl FnOnce(&Self) -> Result<T> + Send + 'static) -> Result<T> {
        let change = self.clone();
        state::blocking(move || work(&change)).await
    }
}
