//! The flags that say which TACs and APNs have traffic, and how much.

use std::path::PathBuf;

use clap::{ArgMatches, Args};
use corepick::{Error, Procedure, Warning};
use corepick_audit::simulate::Asked;
use corepick_audit::simulate::csv::{self, DecimalMark};
use corepick_core::printable;

use crate::{inputs, output};

/// `--tac` and `--apn` as lists, for a command that names no procedure. [`Traffic::asked`] reads them.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Lists {
    /// Only these TACs and ranges, as in 1-3,0x0100-0x01ff
    #[arg(long, value_name = "LIST", help_heading = "Traffic")]
    tac: Vec<String>,
    /// Only these APNs, as in internet,ims
    #[arg(long, value_name = "LIST", help_heading = "Traffic")]
    apn: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Traffic", about = None, long_about = None)]
pub(crate) struct Traffic {
    /// A CSV or .xlsx table with a tac or an apn column, or both, and optional weights
    #[arg(long, global = true, value_name = "FILE")]
    pub(crate) csv: Option<PathBuf>,
    /// The heading of the weights, if it is not weight, traffic, sessions or the like
    #[arg(long, global = true, value_name = "NAME", requires = "csv")]
    weight_column: Option<String>,
    /// The decimal mark of weights such as 1,234
    #[arg(long, global = true, value_name = "MARK", requires = "csv", value_parser = ["point", "comma"])]
    decimal_mark: Option<String>,
    /// The sheet to read, if several of a workbook have a table
    #[arg(long, global = true, value_name = "NAME", requires = "csv")]
    sheet: Option<String>,
}

impl Traffic {
    /// The table, with the lists of `--tac` and `--apn`.
    pub(crate) fn asked(
        &self,
        procedure: Procedure,
        matches: &ArgMatches,
    ) -> Result<(Asked, Vec<Warning>), Error> {
        let list = |name| {
            let values = matches
                .get_many::<String>(name)
                .filter(|_| inputs::takes(procedure, name))?;
            Some(values.map(String::as_str).collect::<Vec<_>>().join(","))
        };
        let (mut asked, mut warnings) = self.table()?;
        warnings.splice(..0, inputs::ignored(procedure, matches));
        if let Some(tacs) = list("tac") {
            asked.tacs = tacs.parse().map_err(|why: Error| why.in_field("tac"))?;
        }
        if let Some(apns) = list("apn") {
            let apns = apns.split(',').map(|apn| apn.trim().parse());
            asked.apns = apns
                .collect::<Result<_, Error>>()
                .map_err(|why| why.in_field("apn"))?;
        }
        Ok((asked, warnings))
    }

    /// The table alone.
    pub(crate) fn table(&self) -> Result<(Asked, Vec<Warning>), Error> {
        let mut asked = Asked::default();
        let mut warnings = Vec::new();
        if let Some(path) = &self.csv {
            let options = csv::Options {
                weight_column: self.weight_column.clone(),
                sheet: self.sheet.clone(),
                decimal_mark: self.decimal_mark.as_deref().map(|mark| match mark {
                    "comma" => DecimalMark::Comma,
                    _ => DecimalMark::Point,
                }),
            };
            let file = printable(&path.to_string_lossy());
            let (rows, remarks) =
                csv::read_file(path, &options).map_err(|why| why.in_field("csv"))?;
            asked.rows = rows;
            warnings.extend(remarks.iter().map(|remark| {
                Warning::new(
                    "csv",
                    format!("{file}: {}", output::as_flags(remark.message())),
                )
            }));
        }
        Ok((asked, warnings))
    }
}
