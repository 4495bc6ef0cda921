#include "engine/analysis/embedding/scaling.h"

#include <Spectra/SymEigsSolver.h>

#include <Eigen/Eigenvalues>
#include <numeric>

namespace roledb {
namespace {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

// Up to this many points, all eigenvalues take a fraction of a second.
constexpr Eigen::Index kWholeSpectrum = 1200;
constexpr Eigen::Index kDenseVectors = 300;
constexpr Eigen::Index kRowsPerTask = 64;

// About how often Spectra multiplies by the matrix.
double ProductsToScale(size_t dimensions) { return static_cast<double>(20 + 4 * dimensions); }

// Spectra's view of a symmetric matrix. Each cell of the product is one thread's sum, in one order.
struct Product {
  using Scalar = double;
  Eigen::Index rows() const { return matrix.rows(); }
  Eigen::Index cols() const { return matrix.cols(); }
  void perform_op(const double* in, double* out) const {
    const Eigen::Map<const Vector> x(in, rows());
    const absl::Status status =
        work.ParallelFor((rows() + kRowsPerTask - 1) / kRowsPerTask, [&](size_t task) {
          const auto first = static_cast<Eigen::Index>(task) * kRowsPerTask;
          for (Eigen::Index i = first; i < std::min(rows(), first + kRowsPerTask); ++i)
            out[i] = matrix.col(i).dot(x);
        });
    if (!status.ok()) throw std::runtime_error("cancelled");
    work.Report("scaling", std::min(++done, expected), expected);
  }

  const Eigen::Map<Matrix>& matrix;
  Work& work;
  double expected;
  mutable double done = 0;
};

// Largest first.
struct Spectrum {
  Vector values;
  Matrix vectors;
  Vector all_values;  // Empty if unknown.
};

absl::StatusOr<Spectrum> Decompose(const Eigen::Map<Matrix>& matrix, Eigen::Index wanted,
                                   Work& work) {
  const Eigen::Index size = matrix.rows();
  const bool dense = size <= kDenseVectors || 3 * wanted >= size;
  Spectrum spectrum;
  if (dense || size <= kWholeSpectrum) {
    const Eigen::SelfAdjointEigenSolver<Matrix> solver(
        Matrix(matrix), dense ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
    spectrum.all_values = solver.eigenvalues();
    if (dense) {
      spectrum.values = solver.eigenvalues().reverse().head(wanted);
      spectrum.vectors = solver.eigenvectors().rowwise().reverse().leftCols(wanted);
      return spectrum;
    }
  }
  Product product = {matrix, work, ProductsToScale(wanted)};
  Spectra::SymEigsSolver<Product> solver(
      product, wanted, std::min(size, std::max<Eigen::Index>(2 * wanted + 1, 16)));
  try {
    solver.init();
    solver.compute(Spectra::SortRule::LargestAlge, 2000, 1e-10);
  } catch (const std::runtime_error&) {
    RETURN_IF_ERROR(work.Check());
    throw;
  }
  if (solver.info() != Spectra::CompInfo::Successful) {
    return absl::FailedPreconditionError(
        "the eigenvectors did not converge (ask for fewer dimensions)");
  }
  spectrum.values = solver.eigenvalues();
  spectrum.vectors = solver.eigenvectors();
  return spectrum;
}

// Rounding must not decide between two points that are equally far out.
void FixSign(Vector& axis) {
  const double reach = axis.cwiseAbs().maxCoeff() * (1 - 1e-6);
  if (*std::find_if(axis.begin(), axis.end(), [&](double x) { return std::abs(x) >= reach; }) < 0)
    axis = -axis;
}

}  // namespace

double SecondsToScale(size_t points, size_t dimensions) {
  constexpr double kSecondsPerCell = 0.7e-9;
  return kSecondsPerCell * static_cast<double>(points * points) * ProductsToScale(dimensions);
}

absl::StatusOr<Scaling> Scale(DistanceMatrix distances, std::span<const double> weights,
                              size_t dimensions, Work& work) {
  const auto size = static_cast<Eigen::Index>(distances.size());
  Scaling result = {dimensions, std::vector<double>(size * dimensions),
                    std::vector<double>(size * dimensions), std::vector<double>(dimensions),
                    std::vector<double>(dimensions)};
  if (size < 2) return result;
  const Vector share = Eigen::Map<const Vector>(weights.data(), size) /
                       std::accumulate(weights.begin(), weights.end(), 0.0);
  const Vector root = share.cwiseSqrt();
  Eigen::Map<Matrix> matrix(distances[0].data(), size, size);
  Vector means(size);
  RETURN_IF_ERROR(work.ParallelFor(size, [&](size_t i) {
    const auto at = static_cast<Eigen::Index>(i);
    means[at] = matrix.col(at).cwiseAbs2().dot(share);
  }));
  // Dividing by the trace keeps Spectra's tolerances meaningful at any scale.
  const double trace = means.dot(share) / 2;
  if (trace == 0) return result;
  RETURN_IF_ERROR(work.ParallelFor(size, [&](size_t i) {
    const auto at = static_cast<Eigen::Index>(i);
    matrix.col(at) = (means.array() - matrix.col(at).array().square() + (means[at] - 2 * trace)) *
                     root.array() * (root[at] / (2 * trace));
  }));

  ASSIGN_OR_RETURN(const Spectrum spectrum,
                   Decompose(matrix, std::min(size, static_cast<Eigen::Index>(dimensions)), work));
  double whole = std::max(1.0, spectrum.values.cwiseMax(0).sum());
  if (spectrum.all_values.size() > 0) {
    whole = spectrum.all_values.cwiseMax(0).sum();
    result.negative_share = std::max(0.0, 1 - whole / spectrum.all_values.cwiseAbs().sum());
  }
  for (Eigen::Index k = 0; k < spectrum.values.size() && spectrum.values[k] > 1e-12; ++k) {
    const double variance = spectrum.values[k] * trace;
    Vector axis = spectrum.vectors.col(k).cwiseQuotient(root) * std::sqrt(variance);
    FixSign(axis);
    result.explained[k] = spectrum.values[k] / whole;
    for (Eigen::Index i = 0; i < size; ++i) {
      const double pull = -share[i] * axis[i] / (2 * variance);
      result.coordinates[i * dimensions + k] = axis[i];
      result.pull[i * dimensions + k] = pull;
      result.origin[k] -= pull * means[i];
    }
  }
  return result;
}

}  // namespace roledb
