//! Checks a study's inputs, and takes from the zones those that are missing.

use std::task::Poll;

use corepick_core::dns::{Answer, Question, RecordType};
use corepick_core::fqdn::{Names, PlmnDomain};
use corepick_core::identity::{Apn, Tac};
use corepick_core::request::Input;
use corepick_core::{Error, Name, Procedure, Request, Warning};
use corepick_zone::Zones;

use super::provisioned::{self, ANY_OTHER_APN, TacBoundaries, TacSpace};
use super::{Asked, Cell, Demand, Study, Tacs};

impl Study {
    /// The request that stands for a cell.
    pub fn request_for(&self, cell: &Cell) -> Request {
        self.request_at(cell.spans.first().map(|span| span.0), cell.apn)
    }

    pub(super) fn request_at(&self, tac: Option<u32>, apn: Option<Apn>) -> Request {
        let tac = tac.and_then(|tac| Tac::five_gs(tac).ok());
        let request = tac.into_iter().fold(self.request.clone(), Request::tac);
        apn.into_iter().fold(request, Request::apn)
    }

    /// Checks the inputs, and takes a missing PLMN, TAC list or APN list from the zones.
    ///
    /// # Errors
    ///
    /// If an input is not valid, or is missing and the zones do not give it.
    pub fn demand(&mut self, asked: Asked, zones: Option<&Zones>) -> Result<Demand, Error> {
        self.demand_if_provisioned(asked, zones.as_slice())?
    }

    /// The inner error says that the zones provision no TAC or no APN.
    pub(super) fn demand_if_provisioned(
        &mut self,
        mut asked: Asked,
        zones: &[&Zones],
    ) -> Result<Result<Demand, Error>, Error> {
        let mut warnings = Vec::new();
        self.drop_unused_columns(&mut asked)?;
        loop {
            let spans = asked.rows.iter().flat_map(|row| row.tacs.spans());
            let highest = spans.chain(asked.tacs.spans()).map(|span| span.1).max();
            let apn = asked
                .rows
                .iter()
                .find_map(|row| row.apn)
                .or(asked.apns.first().copied());
            let request = self.request_at(highest, apn);
            let Err(error) = self.start_questions(&request) else {
                return Ok(Ok(Demand::new(asked, warnings)));
            };
            let no_plmn = request.plmns(&self.settings).is_empty();
            match left_to_zones(&error).filter(|_| !zones.is_empty()) {
                Some(_) if no_plmn && self.take_plmn(zones)? => {}
                Some(Input::Tac) if highest.is_none() && !no_plmn => {
                    asked.tacs =
                        self.provisioned_tacs(zones, &request, asked.holes, &mut warnings)?;
                    if asked.tacs.is_empty() {
                        return Ok(Err(nothing_provisioned("tac", "tracking area")));
                    }
                }
                Some(Input::Apn) if apn.is_none() && !no_plmn => {
                    asked.apns = self.provisioned_apns(zones)?;
                    if asked.apns.is_empty() {
                        return Ok(Err(nothing_provisioned("apn", "APN")));
                    }
                }
                _ => return Err(error),
            }
        }
    }

    /// The questions that a request begins with, or what is wrong with its inputs.
    pub(super) fn start_questions(&self, request: &Request) -> Result<Vec<Question>, Error> {
        let mut questions = Vec::new();
        let mut note = |question: &Question| {
            questions.push(question.clone());
            None
        };
        match corepick_core::walk(request, &self.settings, &mut note) {
            Poll::Ready(Err(error)) if error.kind() == corepick_core::ErrorKind::InvalidInput => {
                Err(error)
            }
            _ => Ok(questions),
        }
    }

    /// One table serves every procedure: `pgw` adds up its rows over the TACs.
    fn drop_unused_columns(&self, asked: &mut Asked) -> Result<(), Error> {
        let procedure = self.request.procedure();
        for row in &mut asked.rows {
            let twice = [
                ("tac", !row.tacs.is_empty() && !asked.tacs.is_empty()),
                ("apn", row.apn.is_some() && !asked.apns.is_empty()),
            ];
            if let Some((field, _)) = twice.into_iter().find(|(_, both)| *both) {
                let why = format!("`csv` has a column for `{field}`; give one or the other");
                return Err(Error::invalid(why).in_field(field));
            }
            row.apn = row.apn.filter(|_| procedure.takes(Input::Apn));
            if !procedure.takes(Input::Tac) {
                row.tacs = Tacs::default();
            }
        }
        Ok(())
    }

    fn take_plmn(&mut self, zones: &[&Zones]) -> Result<bool, Error> {
        match Vec::from_iter(provisioned::plmns(zones, &self.settings.root_domain))[..] {
            [] => Ok(false),
            [only] => {
                self.request = self.request.clone().plmn(only);
                Ok(!self.request.plmns(&self.settings).is_empty())
            }
            ref several => {
                let all: Vec<_> = several.iter().map(ToString::to_string).collect();
                let why = format!("the zones hold {}; choose one with `plmn`", all.join(", "));
                Err(Error::invalid(why).in_field("plmn"))
            }
        }
    }

    pub(super) fn space(&self) -> TacSpace {
        match self.request.procedure() {
            Procedure::Amf => TacSpace::FiveGs,
            _ => TacSpace::Eps,
        }
    }

    /// A function from a TAC to the answers at its start names. TACs with equal answers have equal
    /// outcomes, and so share a walk.
    pub(super) fn answers_by_tac<'a>(
        &'a self,
        all: &'a [&'a Zones],
        request: &Request,
    ) -> impl Fn(u32) -> Vec<Answer> + Sync + 'a {
        let serving = request.plmns(&self.settings).first().copied();
        let names = serving.map(|plmn| Names::new(plmn, &self.settings.root_domain));
        let names = names.filter(|_| request.procedure() != Procedure::Oam);
        move |tac| {
            let questions = match names.as_ref().map(|names| self.space().name(names, tac)) {
                Some(Ok(name)) => vec![Question::new(name, RecordType::Naptr)],
                _ => self
                    .start_questions(&self.request_at(Some(tac), None))
                    .unwrap_or_default(),
            };
            self.answers(all, &questions)
        }
    }

    /// The answer of each set of zones to each question.
    pub(super) fn answers(&self, all: &[&Zones], questions: &[Question]) -> Vec<Answer> {
        let each = questions.iter().flat_map(|Question { name, rtype }| {
            let ask =
                |zones: &&Zones| provisioned::resolved(zones, name.clone(), *rtype, &self.settings);
            all.iter().map(ask)
        });
        each.collect()
    }

    fn provisioned_tacs(
        &self,
        zones: &[&Zones],
        request: &Request,
        holes: bool,
        warnings: &mut Vec<Warning>,
    ) -> Result<Tacs, Error> {
        let first = self.start_questions(&request.clone().tac(Tac::new(0)));
        if let Err(error) = &first
            && left_to_zones(error) != Some(Input::Apn)
        {
            return Err(error.clone());
        }
        let answers = self.answers_by_tac(zones, request);
        let cuts = TacBoundaries::new(zones, self.space());
        let exists = |answer: &Answer| !matches!(answer, Answer::NoName | Answer::NoData);
        let (found, gaps): (Vec<_>, Vec<_>) =
            (cuts.split(self.space().whole())).partition(|span| answers(span.0).iter().any(exists));
        let wildcard = first.ok().and_then(|questions| {
            let parent = questions
                .first()?
                .name
                .without_labels(self.space().octets().len())?;
            Name::from_labels(["*"]).ok()?.under(&parent).ok()
        });
        if let Some(wildcard) =
            wildcard.filter(|name| zones.iter().any(|one| one.records_at(name).len() > 0))
            && !gaps.is_empty()
        {
            if holes {
                return Ok(Tacs::from_iter([self.space().whole()]));
            }
            let gaps = Tacs::from_iter(gaps).brief(4);
            let message = format!(
                "{wildcard} does not reach TAC {gaps}, as other names of those blocks exist; they are left out"
            );
            warnings.push(Warning::new("wildcard-hole", message));
        }
        Ok(found.into_iter().collect())
    }

    /// The walk says whose APNs they are: the home network's, unless traffic breaks out locally.
    fn provisioned_apns(&self, zones: &[&Zones]) -> Result<Vec<Apn>, Error> {
        let ask = |tac| self.start_questions(&self.request_at(tac, ANY_OTHER_APN.parse().ok()));
        let questions = ask(None).or_else(|error| ask(Some(0)).or(Err(error)))?;
        let found = questions.iter().find_map(|asked| {
            let rest = asked.name.as_str().strip_prefix(ANY_OTHER_APN)?;
            Some((
                rest.rsplit_once(".apn.")?.0,
                PlmnDomain::of(&asked.name)?.plmn,
            ))
        });
        let Some((replacement, plmn)) = found else {
            return Ok(Vec::new());
        };
        let names = Names::new(plmn, &self.settings.root_domain);
        let by_address = !matches!(
            self.request.procedure(),
            Procedure::PgwU | Procedure::UserPlane
        );
        let apns = provisioned::apns(zones, &names, &self.settings, by_address);
        // Under an APN-OI replacement, only the names below its labels count.
        let below = |apn: &Apn| apn.network_id().strip_suffix(replacement)?.parse().ok();
        Ok(apns.iter().filter_map(below).collect())
    }
}

/// The input at fault, if it is one that zones can supply.
fn left_to_zones(error: &Error) -> Option<Input> {
    let mut inputs = [Input::Plmn, Input::Tac, Input::Apn].into_iter();
    inputs.find(|input| error.field() == Some(input.name()))
}

fn nothing_provisioned(field: &'static str, what: &str) -> Error {
    let why =
        format!("the zones provision no {what} for this PLMN; check `plmn`, or give `{field}`");
    Error::invalid(why).in_field(field)
}
